//! Values on the walls in space, and along the span of a wing.

use super::Solution;
use super::integrals::LIFT;
use crate::linalg::space::{between, length};
use crate::mesh::CellShape;
use crate::physics::BoundarySample;
use crate::physics::flow::{cp, friction};
use crate::shape::{Facet, range, slice};

/// The steps across each face, beyond the polynomial degree.
const EXTRA_STEPS: usize = 3;
/// Samples keep this share of a face from its edges, which may be collapsed.
const INSET: f64 = 1e-4;

/// A point of a wall: x, y, z, cp, the magnitude of the skin friction, and the lift per area and dynamic pressure.
pub(crate) type Spot = [f64; 6];

pub(crate) struct Skin {
    pub spots: Vec<Spot>,
    pub facets: Vec<Facet<6>>,
    /// The sign of y on the wing.
    side: f64,
}

/// A wing's section in its flow.
pub(crate) struct Station {
    pub y: f64,
    pub chord: f64,
    pub cl: f64,
    /// Along the upper and the lower side, the share of the chord and cp.
    pub pressure: Vec<Vec<[f64; 2]>>,
}

impl Solution {
    /// The walls that count, at an operating point.
    pub(crate) fn skin(&self, point: usize) -> Skin {
        let (body, discretization) = (&self.case.body, &self.solved.discrete.solvers[point].discretization);
        let (steps, flow) = (discretization.degree() + EXTRA_STEPS, self.on_walls(point));
        let places: Vec<_> = (0..=steps).map(|k| between([INSET], [1.0 - INSET], k as f64 / steps as f64)[0]).collect();
        let spot = |sample: &BoundarySample<f64, 3>| {
            let ([x, y, z], lift) =
                (sample.inner.at.position, body.reference.forces(sample)[LIFT] * body.reference.area);
            [x, y, z, cp(sample), length(friction(sample)), lift]
        };
        let (mut spots, mut facets, tiles) = (Vec::new(), Vec::new(), CellShape::Quad.tiles(steps));
        for face in discretization.mesh.boundary_faces.iter().filter(|face| body.counted[face.boundary]) {
            let own: Vec<_> = flow.samples(face, &places).iter().map(spot).collect();
            facets.extend(tiles.iter().map(|tile| Facet(tile.map(|place| own[place]))));
            spots.extend(own);
        }
        let [least, most] = range(&spots.iter().map(|spot| [spot[0], spot[1]]).collect::<Vec<_>>(), 1);
        Skin { spots, facets, side: if most >= -least { 1.0 } else { -1.0 } }
    }
}

impl Skin {
    /// The section at a distance from the root, if there is one.
    pub fn station(&self, y: f64) -> Option<Station> {
        // The plane may run through the gap between two rows of faces, or graze it.
        let slices = [0.0, -1.0, 1.0].map(|shift| slice(&self.facets, self.side * y * (1.0 + shift * 10.0 * INSET)));
        let reach = |pieces: &[[Spot; 2]]| pieces.iter().map(|[from, to]| (to[0] - from[0]).abs()).sum::<f64>();
        let longest = slices.iter().map(|pieces| reach(pieces)).fold(0.0, f64::max);
        let pieces = slices.into_iter().find(|pieces| reach(pieces) > 0.99 * longest)?;
        let [front, back] = range(&pieces.as_flattened().iter().map(|spot| [spot[0], spot[2]]).collect::<Vec<_>>(), 0);
        let chord = back - front;
        let lift = |[from, to]: &[Spot; 2]| 0.5 * (from[5] + to[5]) * length([to[0] - from[0], to[2] - from[2]]);
        let side = |is_upper: bool| {
            let own = pieces.iter().filter(|[from, to]| (to[0] < from[0]) == is_upper);
            let mut points: Vec<_> = own
                .map(|&[from, to]| between(from, to, 0.5))
                .map(|spot| [(spot[0] - front) / chord, spot[3]])
                .collect();
            points.sort_by(|a, b| a[0].total_cmp(&b[0]));
            points
        };
        let pressure = vec![side(true), side(false)];
        Some(Station { y, chord, cl: pieces.iter().map(lift).sum::<f64>() / chord, pressure })
    }
}
