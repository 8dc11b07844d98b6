//! The output of `polar`.

use super::markup::{Cell, Table};
use super::page::Page;
use super::plot::Plot;
use super::{Answer, Findings, Folder, Object, Status, object};
use crate::aero::{Case, Polar, PolarPoint, Swept};
use crate::problem::OperatingPoint;
use crate::study::StudyError;

const TRANSITION: [&str; 2] = ["xtr_upper", "xtr_lower"];

impl PolarPoint {
    /// NaN if the point failed.
    pub(super) fn get(&self, name: &str) -> f64 {
        self.result.iter().flatten().find(|(known, _)| known == name).map_or(f64::NAN, |(_, value)| *value)
    }
}

impl Polar {
    /// The points of each sweep, with its Reynolds number if it was run at several.
    pub(super) fn runs(&self) -> impl Iterator<Item = (Option<f64>, &[PolarPoint])> {
        self.points
            .chunks(self.sweep.values.len())
            .enumerate()
            .map(|(k, points)| (self.sweep.reynolds.get(k).copied(), points))
    }

    /// A curve for each operating point of each sweep.
    fn curves(
        &self,
        mut plot: Plot,
        name: &str,
        flights: &[&OperatingPoint],
        at: &dyn Fn(&OperatingPoint, &PolarPoint) -> [f64; 2],
    ) -> Plot {
        for ((reynolds, points), flight) in self.runs().flat_map(|run| flights.iter().map(move |flight| (run, flight)))
        {
            let name = if name.is_empty() { flight.name.clone() } else { flight.label(name) };
            let name = reynolds.map_or(name.clone(), |number| format!("{name} Re {number:e}"));
            plot = plot.line(name.trim(), points.iter().map(|point| at(flight, point)));
        }
        plot
    }

    /// These quantities at each operating point, beside the swept value and the status.
    fn table(&self, quantities: &[&str]) -> Table {
        let swept = self.sweep.swept.name();
        let labels = self.case.problem.points.iter().flat_map(|point| quantities.iter().map(|name| point.label(name)));
        let labels: Vec<_> = labels.filter(|label| label != swept).collect();
        let outer = (!self.sweep.reynolds.is_empty()).then_some("reynolds");
        let mut table =
            Table::new([swept].into_iter().chain(outer).chain(labels.iter().map(String::as_str)).chain(["status"]));
        for (point, (reynolds, _)) in self.points.iter().zip(self.sweep.conditions()) {
            let numbers = [point.value].into_iter().chain(reynolds).chain(labels.iter().map(|label| point.get(label)));
            table.push(
                numbers
                    .map(Cell::from)
                    .chain([if point.result.is_ok() { "converged" } else { "not-converged" }.into()]),
            );
        }
        table
    }

    /// The usual quantities and `more`, then those of transition, a flap and a fixed loading if there are such.
    fn usual_table(&self, more: &[&str]) -> Table {
        let problem = &self.case.problem;
        let transition = TRANSITION.into_iter().filter(|_| problem.has_transition());
        let loading = problem.points.iter().any(|point| point.loading.is_some()).then_some("reynolds");
        let others: Vec<_> = transition.chain(problem.hinge.map(|_| "hinge_moment")).chain(loading).collect();
        self.table(&[&["alpha", "cl", "cd", "cm"], more, &others].concat())
    }

    fn transition_plot(&self) -> String {
        let flights: Vec<_> = self.case.problem.points.iter().filter(|flight| flight.onset.is_some()).collect();
        let side = |plot, name| {
            self.curves(plot, name, &flights, &|flight, point| [name, "cl"].map(|name| point.get(&flight.label(name))))
        };
        TRANSITION.into_iter().fold(Plot::new("transition, x over chord", "cl"), side).svg()
    }

    fn plot(&self, x: &str, y: &str) -> String {
        let at = |flight: &OperatingPoint, point: &PolarPoint| {
            [x, y].map(|name| match name {
                "mach" | "reynolds" => point.value,
                "cl / cd" => point.get(&flight.label("cl")) / point.get(&flight.label("cd")),
                _ => point.get(&flight.label(name)),
            })
        };
        self.curves(Plot::new(x, y), "", &self.case.problem.points.iter().collect::<Vec<_>>(), &at).svg()
    }
}

impl Findings for Polar {
    fn answer(&self) -> Answer {
        let (swept, total) = (self.sweep.swept.name(), self.sweep.count());
        let mut failures = self.points.iter().filter_map(|point| Some((point.value, point.result.as_ref().err()?)));
        let answer = match failures.next() {
            _ if self.points.len() < total => {
                Answer::new(Status::Interrupted, format!("Interrupted after {} of {total} points.", self.points.len()))
            }
            Some((value, cause)) => {
                let count = failures.count() + 1;
                Answer::new(
                    Status::NotConverged,
                    format!("{count} of {total} points failed. At {swept} = {value}, {cause}"),
                )
            }
            None => Answer::new(Status::Converged, format!("All {total} points converged.")),
        };
        let entry = |(point, (reynolds, _)): (&PolarPoint, (Option<f64>, f64))| {
            let own = Answer::new(Status::Ok, "").with(swept, point.value);
            let own = reynolds.into_iter().fold(own, |own, number| own.with("reynolds", number));
            let mut own = match &point.result {
                Ok(_) => own.with("status", Status::Converged),
                Err(cause) => own.with("status", Status::NotConverged).with("message", cause),
            };
            own.fields.extend(object(point.result.clone().unwrap_or_default()));
            own.fields
        };
        let summary = self.usual_table(&[]).plain();
        Answer { summary, ..answer }
            .with("points", self.points.iter().zip(self.sweep.conditions()).map(entry).collect::<Vec<_>>())
    }

    /// The names of the quantities, which points that failed do not show.
    fn arrays(&self) -> Object {
        let names: Vec<_> = self.case.named_quantities().into_iter().map(|(name, _)| name).collect();
        Answer::new(Status::Ok, "").with("columns", names).fields
    }

    fn polar(&self) -> Option<&Polar> {
        Some(self)
    }

    fn case(&self) -> Option<&Case> {
        Some(&self.case)
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        let x = if self.sweep.swept == Swept::Lift { "alpha" } else { self.sweep.swept.name() };
        page.section("Polar");
        let charts = [
            ("Lift", x, "cl"),
            ("Drag", x, "cd"),
            ("Drag polar", "cd", "cl"),
            ("Moment", x, "cm"),
            ("Lift over drag", x, "cl / cd"),
        ];
        charts.into_iter().for_each(|(title, x, y)| page.card(title, &self.plot(x, y), ""));
        if self.case.problem.has_transition() {
            page.card("Transition", &self.transition_plot(), "");
        }
        page.card("Points", &self.usual_table(&[]).html(), "");
        folder.write_text("polar.csv", &self.usual_table(&["cd_pressure", "cd_friction", "cp_min"]).csv())
    }
}
