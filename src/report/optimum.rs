//! The output of `optimize`.

use std::path::Path;
use std::sync::Arc;

use super::markup::{Cell, Table, short};
use super::page::Page;
use super::plot::{Plot, Scale};
use super::shape::publish_shape;
use super::{Answer, Findings, Folder, Object, Status, flow, object, off_design, publish};
use crate::aero::Rule;
use crate::optimize::{self, Record, Weights};
use crate::study::{Optimum, Solution, StudyError};

const STAGE_KEYS: [&str; 3] = ["initial", "final", "verified"];

impl Optimum {
    /// The flows that exist, each with its heading.
    fn stages(&self) -> Vec<(&'static str, &Solution)> {
        let all = [
            ("initial", Some(&self.initial)),
            ("final", self.solution.as_ref()),
            ("finer mesh", self.verified.as_ref()),
        ];
        all.into_iter().filter_map(|(name, solution)| Some((name, solution?))).collect()
    }

    fn comparison(&self) -> Table {
        let stages = self.stages();
        let mut table = Table::new(["quantity"].into_iter().chain(stages.iter().map(|(name, _)| *name)));
        let columns: Vec<_> = stages.iter().map(|(_, solution)| solution.figures()).collect();
        for (name, _) in columns[0].iter().filter(|(name, _)| name != "residual") {
            let value = |column: &Vec<(String, f64)>| {
                column.iter().find(|(known, _)| known == name).map_or(f64::NAN, |pair| pair.1)
            };
            table
                .push([Cell::from(name.as_str())].into_iter().chain(columns.iter().map(|column| value(column).into())));
        }
        table
    }

    /// Each stated constraint, and each guard that is active or broken.
    fn constraints(&self) -> Vec<Standing<'_>> {
        let (case, outcome) = (&self.initial.case, &self.outcome);
        let tolerance = case.problem.goals.settings.constraint_tolerance;
        let all = case.functions.rules.iter().map(|rule @ Rule { name, is_equality, is_guard, .. }| {
            let (margin, multiplier) = (rule.margin(&outcome.constraints), rule.multiplier(&outcome.multipliers));
            let met = margin >= -tolerance && (!is_equality || margin <= tolerance);
            Standing { name, margin, multiplier, met, active: multiplier != 0.0, guard: *is_guard }
        });
        all.filter(|standing| !standing.guard || standing.active || !standing.met).collect()
    }

    fn constraint_table(&self) -> Table {
        let mut table = Table::new(["constraint", "margin", "price", "state"]);
        for Standing { name, margin, multiplier, met, active, guard } in self.constraints() {
            let state = if !met {
                "broken"
            } else if active {
                "active"
            } else {
                "free"
            };
            let name = format!("{}{name}", if guard { "guard: " } else { "" });
            table.push([Cell::Text(name), margin.into(), multiplier.into(), state.into()]);
        }
        table
    }

    fn history(&self) -> Table {
        let (case, fixed) = (&self.initial.case, ["step", "degree", "sweeps", "objective", "optimality", "violation"]);
        let weights = ["rho", "theta", "mu", "nu", "alpha", "beta", "sigma", "merit_before", "merit_after"];
        let stated = case.formulation().requirements.len();
        let constraints = (1..=stated).map(|k| format!("constraint_{k}"));
        let variable = |place: usize| case.variable_name(place);
        let others: Vec<_> = constraints.chain(case.free_variables().into_iter().map(variable)).collect();
        let mut table = Table::new(fixed.into_iter().chain(weights).chain(others.iter().map(String::as_str)));
        let rungs = self.initial.solved.rungs();
        for record in &self.outcome.history {
            let counts = [record.step, rungs[record.level].degree, record.sweeps].map(|count| count as f64);
            let weights = record.weights.map_or([f64::NAN; 7], Weights::to_array);
            let figures = [case.formulation().sign * record.objective, record.optimality, record.violation];
            let merit = record.merit.unwrap_or([f64::NAN; 2]);
            let margins: Vec<_> =
                case.functions.rules[..stated].iter().map(|rule| rule.margin(&record.constraints)).collect();
            table.push([&counts[..], &figures, &weights, &merit, &margins, &record.design].concat());
        }
        table
    }

    fn draw_history(&self, page: &mut Page) {
        let (case, history, rungs) = (&self.initial.case, &self.outcome.history, self.initial.solved.rungs());
        let curve = |records: &[Record], value: &dyn Fn(&Record) -> f64| {
            records.iter().map(|r| [r.step as f64, value(r)]).collect::<Vec<_>>()
        };
        let level = |plot: Plot, records: &[Record]| {
            let rung = rungs[records[0].level];
            plot.line(
                &format!("degree {}{}", rung.degree, if rung.is_coarse { ", coarser mesh" } else { "" }),
                curve(records, &|r| case.formulation().sign * r.objective),
            )
        };
        page.section("History");
        let objective = history.chunk_by(|a, b| a.level == b.level).fold(Plot::new("design step", "objective"), level);
        page.card("Objective", &objective.svg(), &case.formulation().objective_name);
        let floor = 0.01 * case.problem.goals.settings.constraint_tolerance;
        let convergence =
            Plot::new("design step", "distance from an optimum").scales(Scale::Linear, Scale::Logarithmic);
        let convergence = convergence.line("optimality", curve(history, &|r| r.optimality));
        let note =
            "Optimality is relative to the start; the violation is that of the worst constraint, in its own units.";
        page.card(
            "Convergence",
            &convergence.line("violation", curve(history, &|r| r.violation.max(floor))).svg(),
            note,
        );
    }
}

impl Optimum {
    /// Writes the files of `aerograd optimize`, but for the checkpoint, into a folder. Results that are already
    /// there are first moved to a numbered folder under `earlier`.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<(), StudyError> {
        let case = &self.initial.case;
        let folder =
            Folder::emptied(folder.as_ref(), &["airfoil.dat", "flapped.dat", "mesh.msh"], &case.problem.inputs)?;
        publish(self, case, &folder, || self.seconds)
    }
}

/// How a constraint stands at the end.
#[derive(serde::Serialize)]
struct Standing<'a> {
    name: &'a str,
    margin: f64,
    multiplier: f64,
    met: bool,
    active: bool,
    guard: bool,
}

impl Findings for Optimum {
    fn answer(&self) -> Answer {
        let status = match self.status {
            optimize::Status::Converged => Status::Converged,
            optimize::Status::NotConverged | optimize::Status::Diverged => Status::NotConverged,
            optimize::Status::Stalled => Status::Stalled,
            optimize::Status::Infeasible => Status::Infeasible,
            optimize::Status::Interrupted => Status::Interrupted,
        };
        let name = &self.initial.case.formulation().objective_name;
        let change = format!("{name}: {} -> {}", short(self.initial_objective), short(self.objective));
        let mut answer = Answer {
            summary: format!("{}\n{change}\n", self.comparison().plain()),
            ..Answer::new(status, &self.message)
        };
        for ((_, solution), key) in self.stages().into_iter().zip(STAGE_KEYS) {
            answer = answer.with(key, object(solution.figures()));
        }
        if !self.neighbours.is_empty() {
            answer = answer.with("off_design", off_design::json(self));
        }
        if let Some(target) = &self.initial.case.problem.target {
            answer.message += &format!(" The target has {}.", target.source);
        }
        answer
            .with("objective", self.objective)
            .with("initial_objective", self.initial_objective)
            .with("design", &self.design)
            .with("constraints", self.constraints())
            .with("steps", self.outcome.steps)
            .with("sweeps", self.outcome.sweeps)
            .with("optimality", self.outcome.optimality)
            .with("work", self.work.iter().cloned().collect::<serde_json::Value>())
    }

    fn arrays(&self) -> Object {
        let case = &self.initial.case;
        let open: Vec<_> = case.open_variables().into_iter().map(|place| self.whole_design[place]).collect();
        let mut own = Answer::new(Status::Ok, "").with("x", open).with("history", self.history().columns());
        for ((_, solution), key) in self.stages().into_iter().zip(STAGE_KEYS) {
            own = own.with(key, solution.answer().fields.into_iter().chain(solution.arrays()).collect::<Object>());
        }
        own.with("coordinates", case.body.shapes().map(|shapes| shapes.airfoil(&self.design).outline())).fields
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        publish_shape(&self.initial.case, &self.design, folder, page)?;
        folder.write_text("history.csv", &self.history().csv())?;
        if !self.constraints().is_empty() {
            let note = "The margin is negative where a constraint is missed. The price is how fast the objective \
                        worsens as it is tightened. Built-in guards of the shape are listed when active.";
            page.card("Constraints", &self.constraint_table().html(), note);
        }
        let note = self.verified.as_ref().map(|verified| {
            let is_remeshed = !Arc::ptr_eq(&verified.case.body, &self.initial.case.body);
            let mesh = if is_remeshed { "meshed afresh and " } else { "" };
            format!(
                "In the last column the final shape is {mesh}solved at degree {}.",
                verified.solved.field(0).degree()
            )
        });
        page.card("Quantities", &self.comparison().html(), &note.unwrap_or_default());
        if let Some(solution) = &self.solution {
            flow::publish_sensitivity(solution, folder, page)?;
            off_design::draw(self, page);
            flow::publish(solution, Some(&self.initial), folder, page)?;
        }
        self.draw_history(page);
        Ok(())
    }

    fn solution(&self) -> Option<&Solution> {
        self.solution.as_ref()
    }
}
