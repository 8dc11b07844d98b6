//! The output of `gradient`.

use super::markup::{Cell, Table, short};
use super::page::Page;
use super::plot::Plot;
use super::{Answer, Findings, Folder, Status, flow, object};
use crate::study::{Gradient, Solution, StudyError};

impl Gradient {
    fn table(&self) -> Table {
        let mut table = Table::new(["variable", "derivative"]);
        let shapes = (1..).map(|k| format!("shape {k}")).zip(&self.by_shape);
        let angles = self.solution.case.problem.points.iter().map(|point| point.label("alpha")).zip(&self.by_alpha);
        let flaps = self.solution.case.problem.points.iter().map(|point| point.label("flap")).zip(&self.by_flap);
        shapes.chain(angles).chain(flaps).for_each(|(name, &slope)| table.push([Cell::Text(name), slope.into()]));
        table
    }
}

impl Findings for Gradient {
    fn answer(&self) -> Answer {
        let name = &self.solution.case.formulation().objective_name;
        let message = format!("Flow and adjoint converged: {name} = {}.", short(self.value));
        let answer = Answer { summary: self.table().plain(), ..Answer::new(Status::Converged, message) };
        let answer = answer.with("value", self.value).with("gradient", &self.by_shape);
        let mut answer = answer.with("gradient_alpha", &self.by_alpha);
        if !self.by_flap.is_empty() {
            answer = answer.with("gradient_flap", &self.by_flap);
        }
        answer.fields.extend(object(self.solution.figures()));
        answer
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        page.section("Gradient");
        let slopes = self.by_shape.iter().zip(1..).map(|(&slope, k)| [f64::from(k), slope]);
        page.card("By the shape variables", &Plot::new("variable", "derivative").line("", slopes).svg(), "");
        flow::publish_sensitivity(&self.solution, folder, page)?;
        self.solution.publish(folder, page)
    }

    fn solution(&self) -> Option<&Solution> {
        Some(&self.solution)
    }
}
