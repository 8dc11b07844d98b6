//! Curving straight-sided walls.
//!
//! The corners of all cells stay where they are. The nodes between them go onto a spline at the
//! wall, and further out they move so that the mean square of the displacement's gradient, summed
//! over the cells, is least. That makes thin cells bend with the wall and thick ones absorb the bend.

use faer::linalg::solvers::Solve;
use faer::sparse::{SparseColMat, Triplet};
use faer::{Mat, Side};

use super::{Cell, CellShape, Contour, Mesh, MeshError};
use crate::ad::Tangent;
use crate::linalg::plane::{cross, difference, distance, dot};
use crate::shape::Spline;

/// The order that holds a cubic spline exactly.
const CURVED_ORDER: usize = 3;
/// A face is straight if it strays from its chord by less than this fraction of its length.
const STRAIGHT: f64 = 1e-6;

/// The least turn of a corner, in degrees: anywhere, where it is not the peak of a bend, beside a
/// flat stretch, and where it stands out from both neighbours. Lower values keep more kinks, and
/// round fewer coarse bends.
const CORNER_TURNS: [f64; 4] = [120.0, 75.0, 20.0, 2.0];
/// Points by which a closed spline overlaps itself; each cuts the effect of its ends about fourfold.
const OVERLAP: usize = 24;
/// Added to the diagonal, relatively, so that round-off in very thin cells leaves the matrix positive.
const STIFFENING: f64 = 1e-12;
/// A node that must give up more of its bend than this, to unfold a cell, gives up all.
const LEAST_SHARE: f64 = 0.1;

impl Mesh {
    /// Curves the boundaries marked in `walls` if their faces are straight, and says what was done.
    /// A mesh whose walls are flat or curved already is left as it is.
    pub fn curve_walls(&mut self, walls: &[bool]) -> Result<Vec<String>, MeshError> {
        let contours = self.contours(walls);
        if self.is_bent(&contours, &self.nodes) {
            return Ok(vec![]);
        }
        let mut raised = self.with_order(self.order.max(CURVED_ORDER));
        let (contours, mut target) = (raised.contours(walls), raised.nodes.clone());
        let corners: usize = contours.iter().map(|contour| raised.place_on_spline(contour, &mut target)).sum();
        if !raised.is_bent(&contours, &target) {
            return Ok(vec![]);
        }
        let mut shifts: Vec<_> = target.iter().zip(&raised.nodes).map(|(&to, &from)| difference(to, from)).collect();
        raised.carry(walls, &mut shifts);
        let shares = raised.shift_unfolded(&shifts)?;
        let mut notes = vec![format!(
            "the straight faces of the walls were curved along a spline through their nodes; corners kept: {corners}"
        )];
        let faces = contours.iter().flat_map(|contour| &contour.faces);
        let held = faces.map(|face| raised.side_nodes(face.cell, face.side)[1]).filter(|&node| shares[node] < 1.0);
        if let Some([x, y]) = held.clone().next().map(|node| raised.nodes[node]) {
            let count = held.count();
            notes.push(format!("{count} wall faces stay flatter so that no cell folds, one at ({x:.6}, {y:.6})"));
        }
        *self = raised;
        Ok(notes)
    }

    fn is_bent(&self, contours: &[Contour], nodes: &[[f64; 2]]) -> bool {
        contours.iter().flat_map(|contour| &contour.faces).any(|face| {
            let along = self.side_nodes(face.cell, face.side);
            let arm = |node: usize| difference(nodes[node], nodes[along[0]]);
            let chord = arm(along[self.order]);
            along.iter().any(|&node| cross(chord, arm(node)).abs() > STRAIGHT * dot(chord, chord))
        })
    }

    /// Puts the inner nodes of each face on a spline from corner to corner, and counts the corners.
    fn place_on_spline(&self, contour: &Contour, target: &mut [[f64; 2]]) -> usize {
        let points: Vec<_> = contour.nodes.iter().step_by(self.order).map(|&node| self.nodes[node]).collect();
        let (count, corners) = (points.len(), corners(&points, contour.closed));
        let (breaks, overlap) = match (contour.closed, corners.first()) {
            (false, _) => ([&[0], &corners[..], &[count - 1]].concat(), 0),
            (true, Some(first)) => ([&corners[..], &[first + count]].concat(), 0),
            (true, None) => (vec![0, count + 2 * OVERLAP], OVERLAP),
        };
        for ends in breaks.windows(2).filter(|ends| ends[1] - ends[0] > 1) {
            let spline = spline_through((ends[0]..=ends[1]).map(|k| points[k % count]).collect());
            for piece in overlap..ends[1] - ends[0] - overlap {
                let (face, [from, to]) = ((ends[0] + piece) % count, [piece, piece + 1].map(|k| spline.knots[k]));
                for k in 1..self.order {
                    let knot = from + (to - from) * k as f64 / self.order as f64;
                    target[contour.nodes[face * self.order + k]] = spline.point(knot);
                }
            }
        }
        corners.len()
    }

    /// Given the shifts on the walls, finds those in the wall layer and the cells next to it.
    fn carry(&self, walls: &[bool], shifts: &mut [[f64; 2]]) {
        let (layer, boundary, corner) = (self.in_wall_layer(walls), self.on_boundary(|_| true), self.at_corner());
        let (near, far): (Vec<_>, Vec<_>) = self.cells.iter().partition(|cell| cell.nodes.iter().any(|&n| layer[n]));
        let mut free: Vec<_> = boundary.iter().zip(corner).map(|(boundary, corner)| !boundary && !corner).collect();
        far.iter().flat_map(|cell| &cell.nodes).for_each(|&node| free[node] = false);
        let unknowns: Vec<_> = (0..free.len()).filter(|&node| free[node]).collect();
        let slopes = [CellShape::Triangle, CellShape::Quad].map(|shape| sampled_slopes(shape, self.order));
        let (mut entries, mut right) = (Vec::new(), Mat::zeros(unknowns.len(), 2));
        for cell in near {
            let stiffness = self.stiffness(cell, &slopes[cell.shape as usize]);
            let numbers: Vec<_> = cell.nodes.iter().map(|node| unknowns.binary_search(node).ok()).collect();
            for (row, values) in numbers.iter().zip(stiffness).filter_map(|(row, values)| row.zip(Some(values))) {
                for ((&column, &node), value) in numbers.iter().zip(&cell.nodes).zip(values) {
                    match column {
                        Some(column) if column < row => entries.push(Triplet::new(row, column, value)),
                        Some(column) if column == row => {
                            entries.push(Triplet::new(row, row, value * (1.0 + STIFFENING)))
                        }
                        Some(_) => {}
                        None => (0..2).for_each(|d| right[(row, d)] -= value * shifts[node][d]),
                    }
                }
            }
        }
        // Should this fail, the bend stays in the wall cells and is held back where they would fold.
        let matrix = SparseColMat::try_new_from_triplets(unknowns.len(), unknowns.len(), &entries);
        if let Some(factor) = matrix.ok().and_then(|matrix| matrix.sp_cholesky(Side::Lower).ok()) {
            factor.solve_in_place(right.as_mut());
            unknowns.iter().enumerate().for_each(|(row, &node)| shifts[node] = [right[(row, 0)], right[(row, 1)]]);
        }
    }

    /// The mean over a cell of the products of the gradients of its basis functions.
    fn stiffness(&self, cell: &Cell, slopes: &[Vec<[f64; 2]>]) -> Vec<Vec<f64>> {
        let mut matrix = vec![vec![0.0; cell.nodes.len()]; cell.nodes.len()];
        let arms: Vec<_> = cell.nodes.iter().map(|&n| difference(self.nodes[n], self.nodes[cell.nodes[0]])).collect();
        for slopes in slopes {
            let metric =
                |d: usize, k: usize| arms.iter().zip(slopes).map(|(arm, slope)| arm[d] * slope[k]).sum::<f64>();
            let [x, y] = [0, 1].map(|d| [metric(d, 0), metric(d, 1)]);
            let gradients: Vec<_> =
                slopes.iter().map(|&s| [cross(s, y), cross(x, s)].map(|g| g / cross(x, y))).collect();
            for (row, &first) in matrix.iter_mut().zip(&gradients) {
                row.iter_mut().zip(&gradients).for_each(|(entry, &second)| *entry += dot(first, second));
            }
        }
        matrix.iter_mut().flatten().for_each(|entry| *entry /= slopes.len() as f64);
        matrix
    }

    /// Moves each node by as much of its shift as folds no cell, and returns those shares.
    fn shift_unfolded(&mut self, shifts: &[[f64; 2]]) -> Result<Vec<f64>, MeshError> {
        let (start, mut shares) = (self.nodes.clone(), vec![1.0; shifts.len()]);
        loop {
            self.nodes = (0..start.len()).map(|n| [0, 1].map(|d| start[n][d] + shares[n] * shifts[n][d])).collect();
            let before = shares.clone();
            for &node in self.folded_cells(&self.nodes).flat_map(|cell| &self.cells[cell].nodes) {
                shares[node] = if before[node] > 2.0 * LEAST_SHARE { 0.5 * before[node] } else { 0.0 };
            }
            if shares == before {
                return self.check(&self.nodes).map(|()| shares);
            }
        }
    }
}

/// The reference gradients of all basis functions, at points spread evenly within the cell.
fn sampled_slopes(shape: CellShape, order: usize) -> Vec<Vec<[f64; 2]>> {
    let offset = 1.0 / if shape == CellShape::Quad { 2.0 } else { 3.0 };
    let slopes = |place: [usize; 2]| {
        let [u, v] = place.map(|i| (i as f64 + offset) / (order + 2) as f64);
        let basis = shape.lagrange(order, [Tangent::new(u, [1.0, 0.0]), Tangent::new(v, [0.0, 1.0])]);
        basis.iter().map(|function| function.slope).collect()
    };
    shape.lattice(order + 1).into_iter().map(slopes).collect()
}

/// The points at which a polygon has a true corner, as opposed to a facet of a smooth bend.
fn corners(points: &[[f64; 2]], closed: bool) -> Vec<usize> {
    let count = points.len();
    // The turn at a point, and the length over which it is made.
    let bend = |k: usize| {
        let [before, here, after] = [k + count - 1, k, k + 1].map(|k| points[k % count]);
        let (from, to) = (difference(here, before), difference(after, here));
        let turn = cross(from, to).atan2(dot(from, to)).abs().to_degrees();
        (closed || (1..count - 1).contains(&(k % count)))
            .then(|| (turn, distance(before, here) + distance(here, after)))
    };
    let is_corner = |&k: &usize| {
        let Some((turn, length)) = bend(k) else { return false };
        let [before, after] = [bend(k + count - 1), bend(k + 1)];
        let neighbours = [before.or(after), after.or(before)].map(|bend| bend.unwrap_or((0.0, length)));
        // On a circle a point turns by less than its two neighbours together, however they are spaced.
        let stands_out = turn > 2.0 * (neighbours[0].0 + neighbours[1].0);
        let beside_flat = neighbours.iter().any(|(other, over)| 20.0 * other / over < turn / length);
        let peak = neighbours.iter().all(|(other, _)| *other < 0.75 * turn);
        [true, !peak, beside_flat, stands_out]
            .into_iter()
            .zip(CORNER_TURNS)
            .any(|(applies, least)| applies && turn > least)
    };
    (0..count).filter(is_corner).collect()
}

fn spline_through(points: Vec<[f64; 2]>) -> Spline {
    let mut knots = vec![0.0];
    points.windows(2).enumerate().for_each(|(k, pair)| knots.push(knots[k] + distance(pair[0], pair[1])));
    let mut spline = Spline::through(knots, points);
    spline.calm();
    spline
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mesh::rectangle;
    use crate::mesh::samples::{boundary_layer, radius, ring};

    #[test]
    fn a_polygon_becomes_a_circle_at_fourth_order_and_thin_cells_follow() {
        for shape in [CellShape::Triangle, CellShape::Quad] {
            let [coarse, fine] = [16, 32].map(|around| {
                let mut mesh = ring(shape, around, &boundary_layer(), 1);
                let notes = mesh.curve_walls(&[true, false]).unwrap();
                assert!(notes.len() == 1 && notes[0].ends_with("kept: 0"), "{notes:?}");
                mesh.check(&mesh.nodes).unwrap();
                let wall = &mesh.contours(&[true, false])[0];
                wall.nodes.iter().map(|&node| (radius(mesh.nodes[node]) - 1.0).abs()).fold(0.0, f64::max)
            });
            assert!(coarse < 1e-4 && coarse / fine > 15.0, "{coarse} {fine}");
        }
    }

    #[test]
    fn flat_ramped_and_curved_walls_are_left_alone() {
        let walls: [fn(f64) -> f64; 3] = [|_| 0.0, |x| 0.1 * (x - 0.5).max(0.0), |x| x * x];
        for (height, order) in walls.into_iter().zip([1, 1, 2]) {
            let mut mesh = rectangle(CellShape::Quad, [8, 2], order, |[u, v]| [u, v + height(u)]).unwrap();
            let before = mesh.nodes.clone();
            assert!(mesh.curve_walls(&[true, true, false, false]).unwrap().is_empty() && mesh.nodes == before);
        }
    }

    #[test]
    fn trailing_edges_and_chamfers_are_corners_but_a_coarse_nose_is_not() {
        let surface = |k: i32, gap: f64| {
            let x = (f64::from(k) * std::f64::consts::PI / 20.0).sin().powi(2);
            [x, f64::from(k.signum()) * (0.16 * x.sqrt() * (1.0 - x) + gap * x)]
        };
        assert_eq!(corners(&(-10..10).map(|k| surface(k, 0.0)).collect::<Vec<_>>(), true), [0]);
        assert_eq!(corners(&(-10..=10).map(|k| surface(k, 0.002)).collect::<Vec<_>>(), true), [0, 20]);
        let chamfer = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 1.0], [3.0, 2.0], [3.0, 3.0]];
        assert_eq!(corners(&chamfer, false), [2, 3]);
    }

    #[test]
    fn a_bend_with_no_room_is_held_back_and_reported() {
        let mut mesh = ring(CellShape::Quad, 8, &[1.0, 1.02], 1);
        let notes = mesh.curve_walls(&[true, false]).unwrap();
        assert!(notes[1].starts_with("8 wall faces stay flatter"), "{notes:?}");
        mesh.check(&mesh.nodes).unwrap();
    }
}
