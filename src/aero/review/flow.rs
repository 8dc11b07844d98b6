//! What is suspect about a converged flow.

use crate::aero::{Bubble, Setting, Solution};
use crate::physics::flow::FORCES;
use crate::problem::{Domain, OperatingPoint};

/// The largest sizes of cd, cl and cm round a body at rest in a steady stream. Viscosity adds to the first.
const LARGEST: [f64; 3] = [3.0, 6.0, 2.5];
/// More thrust than this, or more drag without viscosity and shocks, is no small error of the mesh.
const LEAST_DRAG: f64 = -0.005;
const MOST_FALSE_DRAG: f64 = 0.008;
/// A section that is this many degrees from its angle of no lift has a lift of a certain sign.
const CLEAR_ANGLES: std::ops::Range<f64> = 1.0..80.0;
const CLEAR_LIFT: f64 = 0.02;
/// Below this Reynolds number thick layers may undo all that camber does, and above it half.
const THICK_LAYERS: f64 = 1e5;
/// The usual cell at the wall may be so many wall units high, or so many times length / sqrt(Re) in laminar flow, for each
/// (degree + 1)².
const TALLEST_TURBULENT: f64 = 3.0;
const TALLEST_LAMINAR: f64 = 0.25;
/// The share of the chord over which a turbulent layer may be separated, and any layer. The laminar part of a bubble is steady.
const WIDEST_SEPARATION: [f64; 2] = [0.5, 0.75];
/// A body whose height has more than this Reynolds number sheds vortices, if it is as high as half its length.
const SHEDDING: f64 = 50.0;

type Test = fn(&Solution, usize, &OperatingPoint) -> Option<String>;
/// Each with the most dimensions that it knows. Checkpoints hold the names.
const TESTS: [(&str, Test, usize); 7] = [
    ("crossing", crossing, 2),
    ("coefficients", coefficients, 3),
    ("false drag", false_drag, 2),
    ("stagnation", stagnation, 3),
    ("lift sign", lift_sign, 2),
    ("tall cells", tall_cells, 3),
    ("separation", separation, 2),
];

impl Solution {
    /// Each kind of warning comes once, however many flows earn it.
    pub(in crate::aero) fn review(&self) {
        for (k, point) in self.case.problem.points.iter().enumerate() {
            for (name, test, _) in TESTS.into_iter().filter(|test| test.2 >= self.case.body.dimension()) {
                let whose = if point.name.is_empty() { String::new() } else { format!(" of `{}`", point.name) };
                let placed = |doubt| format!("at Mach {} and {:.2} degrees{whose}, {doubt}", point.mach, self.alpha(k));
                self.case.log.warn_once((k, name.to_owned()), || test(self, k, point).map(placed));
            }
        }
    }

    fn alpha(&self, point: usize) -> f64 {
        self.setting(Setting::Angle, point)
    }
}

fn is_meshed_here(solution: &Solution) -> bool {
    matches!(solution.case.problem.domain, Domain::Airfoil { .. } | Domain::Wing { .. })
}

fn crossing(solution: &Solution, k: usize, _: &OperatingPoint) -> Option<String> {
    solution.case.crossed_boundary(solution.alpha(k))
}

fn coefficients(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let (body, forces) = (&solution.case.body, solution.solved.integrals(k));
    let viscous = point.reynolds.map_or(0.0, |reynolds| 30.0 / reynolds.sqrt() + 10.0 / reynolds);
    let is_beyond = |&k: &usize| forces[k].abs() > LARGEST[k] + viscous || k == 0 && forces[k] < LEAST_DRAG;
    let k = (0..3)
        .find(is_beyond)
        .filter(|_| body.outline().map_or(body.wing().is_some(), |outline| outline.walls.are_bodies()))?;
    let keys = match (is_meshed_here(solution), k) {
        (true, _) => "`flow.alpha` and `flow.model`, and try a finer `mesh.size` or a higher `mesh.degree`",
        (_, 2) => "`mesh.moment_center` and `mesh.reference_length`",
        _ if body.dimension() == 3 => "`mesh.reference_area`, `mesh.lift_axis`, `mesh.forces` and `flow.alpha`",
        _ => "`mesh.reference_length`, `mesh.forces` and `flow.alpha`",
    };
    Some(format!("{} is {:.4}, which no airfoil has; check {keys}", FORCES[k], forces[k]))
}

fn false_drag(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let (body, drag) = (&solution.case.body, solution.solved.integrals(k)[0]);
    let has_none = point.reynolds.is_none() && point.mach < 0.6 && !point.captures_shocks() && body.is_in_free_air();
    (has_none && drag * body.reference.length / body.length > MOST_FALSE_DRAG).then(|| {
        format!(
            "cd is {drag:.4}, but an inviscid flow without shocks has no drag, so the lift may be off too; try a higher \
             `mesh.degree`, or `flow.shock_capturing = true` if the flow reaches Mach 1"
        )
    })
}

fn stagnation(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let faces = solution
        .solved
        .discrete
        .geometry
        .mesh
        .boundary_faces
        .iter()
        .filter(|face| solution.case.body.counted[face.boundary]);
    // Polynomials overshoot at points, so each face counts by its mean.
    let walls = solution.on_walls(k);
    let highest = faces.map(|face| solution.face_totals(&walls, face).cp).fold(0.0, f64::max);
    (highest > point.cp_range()[1]).then(|| {
        format!(
            "cp on the wall reaches {highest:.2}, well above the pressure at a stagnation point, so the flow is not resolved; \
             try a higher `mesh.degree` or a finer mesh"
        )
    })
}

fn lift_sign(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let (body, lift) = (&solution.case.body, solution.solved.integrals(k)[1]);
    let shapes = body.shapes().filter(|_| body.is_in_free_air() && lift.abs() > CLEAR_LIFT)?;
    let shape = solution.case.shape(&solution.solved.placed.design);
    let (level, cambered) =
        (shapes.airfoil(shape).chord_angle(), body.zero_lift_angle(shape, solution.setting(Setting::Flap, k))?);
    let least = if point.mach > 0.8 || point.reynolds.is_some_and(|number| number < THICK_LAYERS) { 0.0 } else { 0.5 };
    let opposes =
        |share: f64| CLEAR_ANGLES.contains(&((level + share * (cambered - level) - solution.alpha(k)) * lift.signum()));
    (opposes(least) && opposes(1.0)).then(|| {
        format!(
            "cl is {lift:.3}, of the wrong sign for this angle and camber. The layer has separated, or is not resolved; check \
             `flow.model` and `flow.reynolds`, and try a higher `mesh.degree`"
        )
    })
}

fn tall_cells(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let (body, modes) = (&solution.case.body, solution.solved.field(k).degree() + 1);
    let size = body.outline().map_or(Some(body.length), |outline| outline.walls.size())?;
    let (unit, geometry) =
        ((size / body.reference.length / point.reynolds?).sqrt(), &solution.solved.discrete.geometry);
    let (mut heights, most, words) = if point.is_turbulent() {
        (solution.wall_units(k), TALLEST_TURBULENT, "wall units")
    } else {
        let nodes = solution.solved.placed.nodes(k);
        let distances = geometry.feet(nodes).distances(nodes);
        let heights = solution.wall_cells(k, |node| distances[node]).into_iter().map(|[_, height]| height / unit);
        (heights.collect(), TALLEST_LAMINAR, "times length / sqrt(Re)")
    };
    heights.sort_by(f64::total_cmp);
    let (usual, most) = (*heights.get(heights.len() / 2)?, most * (modes * modes) as f64);
    let mesh =
        if is_meshed_here(solution) { "more rows in `mesh.cells` or `mesh.size`" } else { "thinner cells in the mesh" };
    (usual > most).then(|| {
        format!(
            "the cells at the wall are about {usual:.1} {words} high, where this degree resolves {most}, so friction is \
             wrong; it takes {mesh}, or a higher `mesh.degree`"
        )
    })
}

fn separation(solution: &Solution, k: usize, point: &OperatingPoint) -> Option<String> {
    let (body, [nose, tail]) = (&solution.case.body, solution.case.body.walls().extent());
    let [low, high] = crate::shape::range(&body.walls().points(), 1);
    let reynolds = point.reynolds.filter(|_| body.walls().contours.len() == 1 && body.walls().are_bodies())?;
    let (sin, cos) = solution.alpha(k).to_radians().sin_cos();
    let height = ((high - low) * cos.abs()).max((tail - nose) * sin.abs());
    if reynolds * height / body.reference.length < SHEDDING {
        return None;
    }
    let widest = if height > 0.5 * (tail - nose) { [0.1; 2] } else { WIDEST_SEPARATION };
    solution.layers(k).iter().find_map(|layer| {
        let transition = point.onset.and_then(|_| solution.quantity(&point.label(&format!("xtr_{}", layer.side))));
        let behind = |x: f64| {
            let length = |bubble: &Bubble| (bubble.reattachment.unwrap_or(1.0) - bubble.separation.max(x)).max(0.0);
            layer.bubbles.iter().map(length).sum::<f64>()
        };
        let (turbulent, share) = (behind(transition.unwrap_or(f64::from(!point.is_turbulent()))), behind(0.0));
        (turbulent > widest[0] || share > widest[1]).then(|| {
            format!(
                "the flow is separated over {:.0}% of the {} side. Such a flow is unsteady, and a steady one gives only a rough \
                 idea of its forces; check `flow.alpha`, `flow.reynolds` and `flow.model`",
                100.0 * share,
                layer.side
            )
        })
    })
}
