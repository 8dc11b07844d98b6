//! The output of `solve` and `check` for advection and Poisson's equation.

use super::markup::{Cell, Table};
use super::page::Page;
use super::vtu::Field;
use super::{Answer, Findings, Folder, Object, Status, check, field, object};
use crate::study::{ScalarSolution, StudyError};

impl ScalarSolution {
    fn figures(&self) -> Vec<(String, f64)> {
        let level = &self.level;
        let sizes =
            [("residual", self.solution.residual), ("cells", level.cells as f64), ("unknowns", level.unknowns as f64)];
        level.values.iter().cloned().chain(sizes.map(|(name, value)| (name.to_owned(), value))).collect()
    }

    fn table(&self) -> Table {
        let mut table = Table::new(["quantity", "value"]);
        self.figures().into_iter().for_each(|(name, value)| table.push([Cell::Text(name), value.into()]));
        table
    }
}

impl Findings for ScalarSolution {
    fn answer(&self) -> Answer {
        if !self.checks.is_empty() {
            return check::answer(&self.checks);
        }
        let message = format!("The equation is solved to a relative residual of {:.1e}.", self.solution.residual);
        Answer {
            fields: object(self.figures()),
            summary: self.table().plain(),
            ..Answer::new(Status::Converged, message)
        }
    }

    fn arrays(&self) -> Object {
        if self.checks.is_empty() { Object::new() } else { check::curves(&self.checks) }
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        if !self.checks.is_empty() {
            check::publish(&self.checks, folder, page)?;
        }
        let u = self.solution.solved.field(0);
        let (mesh, value) = (u.mesh(), |cell, at| u.at(cell, at)[0]);
        page.section("Result");
        page.card("Quantities", &self.table().html(), "");
        page.card("Solution", &field::paint(u, &mesh.plane().nodes, &[], &value).html("u"), "");
        let mut sampled = field::Sampled::new(u, mesh.coordinates().to_vec());
        sampled.fields[0].push(Field { name: "u".to_owned(), components: 1, values: u.at_each(&sampled.points, 1) });
        sampled.write(folder, &str::to_owned)
    }
}
