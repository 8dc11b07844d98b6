//! The output of `converge`.

use serde_json::{Value, json};

use super::markup::Table;
use super::page::Page;
use super::plot::{Plot, Scale};
use super::{Answer, Findings, Folder, Object, Status};
use crate::pde::Convergence;
use crate::study::StudyError;

impl Convergence<StudyError> {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.levels.iter().take(1).flat_map(|level| &level.values).map(|(name, _)| name.as_str())
    }

    /// A number for each figure, leaving out those that have none.
    fn for_each_figure(&self, number: impl Fn(usize) -> f64) -> Object {
        let numbers = self.names().enumerate().map(|(figure, name)| (name.to_owned(), number(figure)));
        numbers.filter(|(_, number)| number.is_finite()).map(|(name, number)| (name, number.into())).collect()
    }

    fn table(&self) -> Table {
        let head: Vec<_> = self.names().flat_map(|name| [name.to_owned(), format!("{name}_order")]).collect();
        let mut table = Table::new(["cells", "unknowns"].into_iter().chain(head.iter().map(String::as_str)));
        for (k, level) in self.levels.iter().enumerate() {
            let pair = |(figure, (_, value)): (usize, &(String, f64))| {
                [*value, (self.order(k, figure) * 100.0).round() / 100.0]
            };
            let figures = level.values.iter().enumerate().flat_map(pair);
            table.push([level.cells as f64, level.unknowns as f64].into_iter().chain(figures));
        }
        table
    }
}

impl Findings for Convergence<StudyError> {
    fn answer(&self) -> Answer {
        let done = format!("Solved on {} meshes at degree {}.", self.levels.len(), self.degree);
        let answer = self.failure.as_ref().map_or_else(|| Answer::new(Status::Converged, done), Answer::from);
        let entry = |k: usize| {
            let level = &self.levels[k];
            let mut entry = self.for_each_figure(|figure| level.values[figure].1);
            let orders = Value::Object(self.for_each_figure(|figure| self.order(k, figure)));
            let others = [("cells", json!(level.cells)), ("unknowns", json!(level.unknowns)), ("orders", orders)];
            entry.extend(others.map(|(key, value)| (key.to_owned(), value)));
            entry
        };
        Answer { summary: self.table().plain(), ..answer }
            .with("degree", self.degree)
            .with("levels", (0..self.levels.len()).map(entry).collect::<Vec<_>>())
            .with("orders", self.for_each_figure(|figure| self.order(self.levels.len() - 1, figure)))
            .with("extrapolated", self.for_each_figure(|figure| self.extrapolated(figure)))
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        let curve = |plot: Plot, (figure, name)| {
            plot.line(
                name,
                (0..self.levels.len()).map(|k| [self.levels[k].unknowns as f64, self.error(k, figure).abs()]),
            )
        };
        let plot = Plot::new("unknowns", "error or change").scales(Scale::Logarithmic, Scale::Logarithmic);
        page.section("Refinement");
        let note = "Where the exact value is unknown, the change from the mesh before stands in for the error.";
        page.card("Errors", &self.names().enumerate().fold(plot, curve).svg(), note);
        page.card(
            "Figures and their orders",
            &self.table().html(),
            "There is no order where the change turns round or is mere noise.",
        );
        folder.write_text("convergence.csv", &self.table().csv())
    }
}
