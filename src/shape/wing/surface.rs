//! A wall as flat triangles, and its slices across the span.

use crate::linalg::space::{between, cross, difference};

/// Three corners, anticlockwise as seen from the flow. Each is a point, followed by any values there.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Facet<const N: usize = 3>(pub [[f64; N]; 3]);

impl<const N: usize> Facet<N> {
    /// Its area times its normal, which points into the flow.
    pub fn area(&self) -> [f64; 3] {
        let [a, b, c] = self.0.map(|corner| [corner[0], corner[1], corner[2]]);
        cross(difference(b, a), difference(c, a)).map(|x| 0.5 * x)
    }
}

/// The pieces in which a plane of constant y meets the facets. They run from the tail over the upper side.
pub(crate) fn slice<const N: usize>(facets: &[Facet<N>], y: f64) -> Vec<[[f64; N]; 2]> {
    let piece = |Facet(corners): &Facet<N>| {
        let crossing = |is_rising: bool| {
            let mut edges = (0..3).map(|k| [corners[k], corners[(k + 1) % 3]]);
            let [from, to] = edges.find(|[from, to]| (from[1] <= y) == is_rising && (to[1] > y) == is_rising)?;
            Some(between(from, to, (y - from[1]) / (to[1] - from[1])))
        };
        Some([crossing(true)?, crossing(false)?])
    };
    facets.iter().filter_map(piece).collect()
}
