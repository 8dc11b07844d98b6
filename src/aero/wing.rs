//! Walls in space: their shapes, and how the shape variables move the mesh.

use std::sync::Arc;

use crate::ad::Scalar;
use crate::mesh::{Mesh, MeshError};
use crate::pde::{Motion, Number};
use crate::problem::{Domain, Measure, Problem};
use crate::shape::{Cut, WingKind, WingShapes, range};

/// The least of a measure along the span is rounded off over this many chords.
const ROUNDING: f64 = 5e-4;

pub(super) struct WingBody {
    /// `None` if the walls have no sections along the span.
    pub shapes: Option<WingShapes>,
    /// The longest chord, or else the extent of the walls.
    pub length: f64,
    variables: usize,
    mesh: Arc<Mesh<3>>,
}

impl WingBody {
    pub fn new(problem: &Problem, mesh: &Arc<Mesh<3>>, counted: &[bool]) -> Self {
        let (facets, design) = (mesh.facets(counted, &mesh.nodes), &problem.design);
        let wing = if let Domain::Wing { wing, .. } = &problem.domain { Some(wing) } else { None };
        let shapes = WingShapes::new(design.wing.unwrap_or(WingKind::Twist), design.count, wing, &facets);
        let points =
            if facets.is_empty() { mesh.nodes.clone() } else { facets.iter().flat_map(|facet| facet.0).collect() };
        let shadow: Vec<_> = points.into_iter().map(|[x, _, z]| [x, z]).collect();
        let extent = |points: &[[f64; 2]]| {
            [0, 1].map(|d| range(points, d)).map(|[low, high]| high - low).into_iter().fold(0.0, f64::max)
        };
        let longest =
            shapes.iter().flat_map(|shapes| &shapes.cuts).map(|Cut { outline, .. }| extent(outline)).reduce(f64::max);
        Self { length: longest.unwrap_or_else(|| extent(&shadow)), shapes, variables: design.count, mesh: mesh.clone() }
    }

    /// See [`Body::measure`](super::body::Body::measure).
    pub fn measure<S: Scalar>(&self, shape: &[S], measure: Measure, cut: Option<usize>) -> S {
        match (&self.shapes, measure, cut) {
            (Some(shapes), Measure::Volume, _) => shapes.volume(shape),
            (Some(shapes), Measure::MaxThickness, Some(cut)) => shapes.max_thickness(shape, cut),
            (Some(shapes), Measure::At(profile, x), Some(cut)) => shapes.profile(shape, cut, profile, x),
            (Some(shapes), _, None) => {
                let all: Vec<_> = (0..shapes.cuts.len()).map(|cut| self.measure(shape, measure, Some(cut))).collect();
                let least = all.iter().map(|value| value.value()).fold(f64::INFINITY, f64::min);
                let weights: S = all.iter().map(|&value| ((value - least) / -ROUNDING).exp()).sum();
                (weights / all.len() as f64).ln() * -ROUNDING + least
            }
            _ => S::constant(f64::NAN),
        }
    }

    fn moving(&self) -> &WingShapes {
        self.shapes.as_ref().expect("the motion was prepared")
    }
}

impl Motion for WingBody {
    fn variables(&self) -> usize {
        self.variables
    }

    fn prepare(&self) -> Result<(), MeshError> {
        let cause = "the walls have no sections along the span, so there is no wing whose shape could change; check `mesh.lift_axis` and `mesh.forces`";
        self.shapes.as_ref().map(drop).ok_or_else(|| MeshError::Walls(cause.to_owned()))
    }

    fn amplitudes(&self, shape: &[Number]) -> Vec<Number> {
        self.moving().amplitudes(shape)
    }

    fn displacement(&self, amplitudes: &[f64]) -> Vec<f64> {
        self.moving().displacement(&self.mesh.nodes, amplitudes)
    }

    fn transpose(&self, by_node: &[f64]) -> Vec<f64> {
        self.moving().transpose(&self.mesh.nodes, by_node)
    }
}
