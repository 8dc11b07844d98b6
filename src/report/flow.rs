//! The files and the cards of a solved flow.

use super::markup::{Cell, Table};
use super::page::Page;
use super::picture::Picture;
use super::plot::{Plot, Scale};
use super::{
    Answer, Findings, Folder, Object, Status, field, file_name, forces, layers, object, wing_flow, wing_shape,
};
use crate::aero::{Case, Setting};
use crate::linalg::side_by_side;
use crate::study::{Solution, StudyError, WallPoint};

/// The map of errors spans from the largest down to this share of it.
const FAINTEST_ERROR: f64 = 1e-4;

type Surface = Vec<Vec<WallPoint<f64>>>;

fn surface_table(surface: &Surface) -> Table {
    let mut table = Table::new(["x", "y", "cp", "cf"]);
    surface.iter().flatten().for_each(|at| table.push([at.position[0], at.position[1], at.cp, at.cf]));
    table
}

/// Writes and draws the flow at each operating point, beside that of `before` if there is one.
pub(super) fn publish(
    solution: &Solution,
    before: Option<&Solution>,
    folder: &Folder,
    page: &mut Page,
) -> Result<(), StudyError> {
    let case = &solution.case;
    for (k, point) in case.problem.points.iter().enumerate() {
        let name = if point.name.is_empty() { String::new() } else { format!(" at {}", point.name) };
        page.section(&format!("Flow{name} ({}{})", if before.is_some() { "from " } else { "" }, point.description()));
        if case.body.dimension() == 3 {
            wing_flow::publish(solution, before, k, folder, page)?;
            continue;
        }
        let surface = solution.surface(k);
        folder.write_text(&file_name(case, k, "surface.csv"), &surface_table(&surface).csv())?;
        let (written, pictures) =
            side_by_side(|| field::write_flow(solution, k, folder), || mach_cards(solution, before, k));
        written?;
        if let Some((shapes, flap)) = case.body.shapes().zip(case.body.flap.as_ref()) {
            let shape = case.shape(&solution.solved.placed.design);
            let turned = flap.turned(&shapes.airfoil(shape), shape, solution.setting(Setting::Flap, k));
            folder.write_text(&file_name(case, k, "flapped.dat"), &turned.selig())?;
        }

        let earlier = before.map(|before| before.surface(k));
        let mut pressure = pressure(&surface, earlier.as_ref()).scales(Scale::Linear, Scale::Reversed);
        if let Some(target) = &case.problem.target {
            pressure = pressure.line("target", target.rows.iter().copied());
        }
        page.card("Pressure", &pressure.svg(), "");
        if point.reynolds.is_some() {
            layers::draw(solution, before, k, page);
        }
        for (title, picture) in pictures {
            page.card(title, &picture, "");
        }
        draw_errors(solution, k, page);
    }
    Ok(())
}

/// The title and the picture of each card of the Mach number.
fn mach_cards(solution: &Solution, before: Option<&Solution>, point: usize) -> Vec<(&'static str, String)> {
    const NAME: &str = "Mach number";
    let now = field::picture(solution, point);
    let Some(before) = before else { return vec![(NAME, now.html(NAME))] };
    let pictures = Picture::html_of_both([&field::picture(before, point), &now], NAME);
    ["Mach number, initial", "Mach number, final"].into_iter().zip(pictures).collect()
}

/// The map of the drag's error if it was estimated, and that of the degrees if they were adapted.
fn draw_errors(solution: &Solution, point: usize, page: &mut Page) {
    let Some(estimate) = solution.solved.estimates.get(point) else { return };
    let least = estimate.shares.iter().fold(f64::MIN_POSITIVE, |least, share| least.max(FAINTEST_ERROR * share.abs()));
    let map = field::paint_flow(solution, point, &|cell, _| estimate.shares[cell].abs().max(least).log10());
    let note = format!(
        "The decimal logarithm of each cell's share. In all, exact minus computed cd is about {:.1e}, the far field aside.",
        estimate.error()
    );
    page.card("Error of the drag", &map.html("error of the drag"), &note);
    if solution.is_adapted() {
        let degrees = solution.solved.discrete.degrees();
        page.card(
            "Polynomial degree",
            &field::paint_flow(solution, point, &|cell, _| degrees[cell] as f64).html("degree"),
            "",
        );
    }
}

fn pressure(now: &Surface, before: Option<&Surface>) -> Plot {
    let curves =
        |walls: &Surface| walls.iter().map(|wall| wall.iter().map(|at| [at.position[0], at.cp]).collect()).collect();
    match before {
        Some(before) => Plot::new("x", "cp").backdrop("initial", curves(before)).lines("final", curves(now)),
        None => Plot::new("x", "cp").lines("", curves(now)),
    }
}

/// Writes and draws the surface sensitivity, if the solution has an adjoint.
pub(super) fn publish_sensitivity(solution: &Solution, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
    let Some(walls) = solution.sensitivity() else { return Ok(()) };
    let mut table = Table::new(["x", "y", "nx", "ny", "sensitivity"]);
    walls.iter().flatten().for_each(|at| table.push([at.position, at.normal].into_iter().flatten().chain([at.value])));
    let side = |upper: bool| {
        let runs = walls.iter().flat_map(|wall| wall.chunk_by(|a, b| (a.normal[1] > 0.0) == (b.normal[1] > 0.0)));
        let chosen = runs.filter(|run| (run[0].normal[1] > 0.0) == upper);
        chosen.map(|run| run.iter().map(|at| [at.position[0], at.value]).collect()).collect()
    };
    let plot = Plot::new("x", "sensitivity").lines("upper", side(true)).lines("lower", side(false)).clipped();
    let note = format!(
        "How {} grows as the wall moves into the flow, per unit of added area.",
        solution.case.formulation().objective_name
    );
    page.card("Surface sensitivity", &plot.svg(), &note);
    folder.write_text("sensitivity.csv", &table.csv())
}

pub(super) fn figures(solution: &Solution) -> Table {
    let mut table = Table::new(["quantity", "value"]);
    solution.figures().into_iter().for_each(|(name, value)| table.push([Cell::Text(name), value.into()]));
    table
}

/// Writes and draws the Newton steps of the run.
pub(super) fn publish_history(case: &Case, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
    let mut table = Table::new(["step", "point", "degree", "residual", "cfl", "linear_iterations", "cd", "cl"]);
    let mut plot = Plot::new("Newton step", "relative residual").scales(Scale::Linear, Scale::Logarithmic);
    let steps = case.log.steps();
    for point in steps.chunk_by(|a, b| a.point == b.point) {
        for (step, number) in point.iter().zip(1usize..) {
            let numbers = [step.degree as f64, step.residual, step.cfl, step.iterations as f64, step.cd, step.cl];
            table.push([number.into(), Cell::from(step.point.as_str())].into_iter().chain(numbers.map(Cell::from)));
        }
        plot = plot.line(&point[0].point, point.iter().zip(1..).map(|(step, k)| [f64::from(k), step.residual]));
    }
    page.section("History");
    if !steps.is_empty() {
        page.card("Convergence", &plot.svg(), "The residual jumps where the polynomial degree rises.");
    }
    folder.write_text("history.csv", &table.csv())
}

impl Findings for Solution {
    fn answer(&self) -> Answer {
        let message = format!("The flow converged to a relative residual of {:.1e}.", self.residual());
        Answer {
            fields: object(self.figures()).into_iter().chain(layers::bubbles(self)).chain(forces::json(self)).collect(),
            summary: figures(self).plain()
                + &forces::table(self).map(|table| format!("\n{}", table.plain())).unwrap_or_default(),
            ..Answer::new(Status::Converged, message)
        }
    }

    fn arrays(&self) -> Object {
        let (case, points) = (&self.case, self.case.problem.points.iter().enumerate());
        let surface = |k| {
            if case.body.dimension() == 2 {
                surface_table(&self.surface(k))
            } else {
                wing_flow::surface_table(case, &self.skin(k))
            }
        };
        let surfaces: Object = points.map(|(k, at)| (at.name.clone(), surface(k).columns())).collect();
        let outline = case.body.shapes().map(|shapes| shapes.airfoil(case.shape(&self.solved.placed.design)).outline());
        Answer::new(Status::Ok, "").with("surfaces", surfaces).with("coordinates", outline).fields
    }

    fn publish(&self, folder: &Folder, page: &mut Page) -> Result<(), StudyError> {
        page.section("Result");
        page.card("Quantities", &figures(self).html(), "");
        forces::table(self).inspect(|table| page.card("Forces on each wall", &table.html(), ""));
        if self.case.body.dimension() == 2 {
            page.card("Shape", &Plot::new("x", "y").true_to_scale().lines("", self.outlines(0)).svg(), "");
        }
        wing_shape::draw_planform(&self.case, self.case.shape(&self.solved.placed.design), page);
        publish(self, None, folder, page)?;
        publish_history(&self.case, folder, page)
    }

    fn solution(&self) -> Option<&Solution> {
        Some(self)
    }
}
