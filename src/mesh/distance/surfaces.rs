//! The nearest points on the walls of a mesh in space.
//!
//! They serve a mesh that has moved since, too. With A the squared arm to the foot, and P what a Newton step would take off it,
//! the distance is A / sqrt(A + P). That is smooth and positive, and agrees with the least distance to second order in the motion.

use rayon::prelude::*;

use super::boxes::Tree;
use super::form::Form;
use super::nearest::{Face, Foot};
use crate::ad::Scalar;
use crate::linalg::space::dot;
use crate::mesh::{BoundaryFace, CellShape, Topology};
use crate::ranks;

pub(super) struct SurfaceFeet {
    /// Of triangles and of quadrilaterals.
    forms: [Form; 2],
    /// The form and the nodes of each face of the walls.
    faces: Vec<(usize, Vec<usize>)>,
    /// Each with its face; `None` on a wall.
    feet: Vec<Option<(usize, Foot)>>,
}

/// A node as its foot sees it.
struct Reach<S> {
    arm: [S; 3],
    /// The face's tangent along each slide, and the arm's product with it.
    slides: [([S; 3], S); 2],
    /// A, and sqrt(A + P).
    square: S,
    root: S,
}

impl SurfaceFeet {
    /// `None` without walls.
    pub fn new(mesh: &Topology, walls: &[bool], nodes: &[[f64; 3]]) -> Option<Self> {
        let forms = [CellShape::Triangle, CellShape::Quad].map(|shape| Form::new(shape, mesh.order));
        let face = |&BoundaryFace { trace, .. }: &BoundaryFace| {
            Some((
                mesh.cells[trace.cell].shape.side_shape(trace.side)? as usize,
                mesh.side_nodes(trace.cell, trace.side),
            ))
        };
        let faces: Vec<_> = mesh.boundary_faces.iter().filter(|face| walls[face.boundary]).filter_map(face).collect();
        faces.first()?;
        let mut on_wall = vec![false; nodes.len()];
        faces.iter().flat_map(|(_, own)| own).for_each(|&node| on_wall[node] = true);
        let placed: Vec<_> = faces.iter().map(|(form, own)| Face::new(&forms[*form], own, nodes)).collect();
        let tree = Tree::new(&mut placed.iter().map(Face::bound).enumerate().collect::<Vec<_>>());
        // Nodes far out take longest, so each rank takes every so many.
        let own: Vec<_> = (ranks::own()..nodes.len()).step_by(ranks::count()).collect();
        let mut feet = vec![[-1.0; 8]; own.len()];
        own.into_par_iter().zip(&mut feet).filter(|(node, _)| !on_wall[*node]).for_each(|(node, best)| {
            tree.search(nodes[node], &mut { f64::INFINITY }, &mut |face, least| {
                let foot = placed[face].nearest(nodes[node]);
                if foot.square < *least {
                    let Foot { at: [s, t], slides: [[a, b], [c, d]], square } = foot;
                    (*least, *best) = (square, [face as f64, s, t, a, b, c, d, square]);
                }
            });
        });
        let found = ranks::share(&feet);
        let foot = |node: usize| {
            let [face, s, t, a, b, c, d, square] = found[node % found.len()][node / found.len()];
            (face >= 0.0).then_some((face as usize, Foot { at: [s, t], slides: [[a, b], [c, d]], square }))
        };
        Some(Self { forms, faces, feet: (0..nodes.len()).map(foot).collect() })
    }

    fn terms<S: Scalar>(&self, nodes: &[[S; 3]]) -> Vec<Vec<[S; 3]>> {
        self.faces.iter().map(|(form, own)| self.forms[*form].terms(own, nodes)).collect()
    }

    /// `None` on a wall.
    fn reach<S: Scalar>(&self, terms: &[Vec<[S; 3]>], node: usize, point: [S; 3]) -> Option<Reach<S>> {
        let (face, foot) = self.feet[node].as_ref()?;
        let [arm, s, t] = self.forms[self.faces[*face].0].seen_from(&terms[*face], point, foot.at);
        let slides = foot.slides.map(|way| [0, 1, 2].map(|d| s[d] * way[0] + t[d] * way[1]));
        let slides = slides.map(|tangent| (tangent, dot(arm, tangent)));
        let square = dot(arm, arm);
        let sum = slides.iter().fold(square, |sum, &(_, product)| sum + product * product);
        (square.value() > 0.0).then(|| Reach { arm, slides, square, root: sum.sqrt() })
    }

    pub fn distances<S: Scalar>(&self, nodes: &[[S; 3]]) -> Vec<S> {
        let terms = self.terms(nodes);
        let distance =
            |node: usize| self.reach(&terms, node, nodes[node]).map_or(S::zero(), |reach| reach.square / reach.root);
        (0..nodes.len()).map(distance).collect()
    }

    /// The transpose of the derivative of [`distances`](Self::distances). A tape of it would take kilobytes for each node.
    pub fn transpose<S: Scalar>(&self, nodes: &[[S; 3]], by_distance: &[S]) -> Vec<[S; 3]> {
        let (terms, mut by_node) = (self.terms(nodes), vec![[S::zero(); 3]; nodes.len()]);
        let mut by_term: Vec<_> = terms.iter().map(|terms| vec![[S::zero(); 3]; terms.len()]).collect();
        for (node, &weight) in by_distance.iter().enumerate() {
            let (Some((face, foot)), Some(reach)) = (&self.feet[node], self.reach(&terms, node, nodes[node])) else {
                continue;
            };
            let [(first, a), (second, b)] = reach.slides;
            let (whole, scale) = (weight * 2.0 / reach.root, weight * reach.square / reach.root.powi(3));
            let by_arm =
                [0, 1, 2].map(|d| reach.arm[d] * whole - (reach.arm[d] + first[d] * a + second[d] * b) * scale);
            let [by_s, by_t] =
                [0, 1].map(|k| reach.arm.map(|x| -x * (a * foot.slides[0][k] + b * foot.slides[1][k]) * scale));
            by_node[node] = by_arm.map(|slope| -slope);
            for (sum, [w, s, t]) in by_term[*face].iter_mut().zip(self.forms[self.faces[*face].0].weights(foot.at)) {
                (0..3).for_each(|d| sum[d] += by_arm[d] * w + by_s[d] * s + by_t[d] * t);
            }
        }
        for ((form, own), by_term) in self.faces.iter().zip(by_term) {
            self.forms[*form].scatter(own, by_term, &mut by_node);
        }
        by_node
    }
}
