//! The boundary layers along the two sides of the walls: their friction, their waves and their bubbles.

use super::Solution;
use super::objective::wall_point;

/// Reverse flow over less than this share of the chord is a ripple of the polynomials. So is any that starts this near
/// the end of a wall, where the last cell turns round the edge.
const SHORTEST_BUBBLE: f64 = 2e-3;
const EDGE: f64 = 0.02;

/// A stretch of reverse flow at a wall, between two shares of the chord.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bubble {
    pub separation: f64,
    /// `None` if it reaches the end of the wall.
    pub reattachment: Option<f64>,
}

/// What lies on the upper or the lower side, in pieces that each run towards larger x.
pub(crate) struct Layer {
    pub side: &'static str,
    /// x and the skin friction.
    pub friction: Vec<Vec<[f64; 2]>>,
    /// x and the amplification factor. The pieces are empty unless transition is modelled.
    pub amplification: Vec<Vec<[f64; 2]>>,
    pub bubbles: Vec<Bubble>,
}

/// Along shares of the chord with their skin friction. The flow from a stagnation point to the nose is no bubble, and a
/// short stretch of forward flow within one does not end it.
fn bubbles(friction: &[[f64; 2]]) -> Vec<Bubble> {
    let mut found: Vec<Bubble> = Vec::new();
    for pair in friction.windows(2).filter(|pair| (pair[0][1] < 0.0) != (pair[1][1] < 0.0)) {
        let ([from, before], [to, after]) = (pair[0], pair[1]);
        let x = from + (to - from) * before / (before - after);
        match found.last_mut() {
            Some(last) if after >= 0.0 => last.reattachment = Some(x),
            Some(last) if last.reattachment.is_some_and(|end| x - end < 0.5 * (end - last.separation)) => {
                last.reattachment = None;
            }
            _ if after < 0.0 => found.push(Bubble { separation: x, reattachment: None }),
            _ => {}
        }
    }
    let end = friction.last().map_or(0.0, |last| last[0]);
    found.retain(|Bubble { separation, reattachment }| {
        reattachment.unwrap_or(end) - separation > SHORTEST_BUBBLE && end - separation > EDGE
    });
    found
}

impl Solution {
    /// The upper and the lower side at an operating point.
    pub(crate) fn layers(&self, point: usize) -> [Layer; 2] {
        let (flow, [nose, tail]) = (&self.case.flows[point], self.case.body.walls().extent());
        let mut layers = ["upper", "lower"].map(|side| Layer {
            side,
            friction: Vec::new(),
            amplification: Vec::new(),
            bubbles: Vec::new(),
        });
        for wall in self.wall_samples(point) {
            let mut places: Vec<_> =
                wall.iter().map(|sample| (wall_point(sample), flow.amplification(&sample.inner))).collect();
            places.retain(|(at, _)| !self.case.body.is_on_base(at));
            for piece in places.chunk_by_mut(|a, b| (a.0.normal[1] > 0.0) == (b.0.normal[1] > 0.0)) {
                piece.sort_by(|a, b| a.0.position[0].total_cmp(&b.0.position[0]));
                let layer = &mut layers[usize::from(piece[0].0.normal[1] <= 0.0)];
                let friction: Vec<_> = piece.iter().map(|(at, _)| [at.position[0], at.cf]).collect();
                let by_chord: Vec<_> = friction.iter().map(|[x, cf]| [(x - nose) / (tail - nose), *cf]).collect();
                layer.bubbles.extend(bubbles(&by_chord));
                layer.friction.push(friction);
                layer.amplification.push(piece.iter().filter_map(|(at, n)| Some([at.position[0], (*n)?])).collect());
            }
        }
        layers
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bubble_is_neither_the_way_to_the_nose_nor_cut_by_an_eddy() {
        let friction = [-1.0, 1.0, 1.0, -1.0, -1.0, -1.0, 1.0, -1.0, 1.0, 1.0, 1.0, 1.0, -1.0, -1.0];
        let along: Vec<_> = friction.into_iter().zip(0..).map(|(cf, k)| [f64::from(k) / 16.0, cf]).collect();
        let bubble =
            |from: f64, to: Option<f64>| Bubble { separation: from / 16.0, reattachment: to.map(|x| x / 16.0) };
        assert_eq!(bubbles(&along), [bubble(2.5, Some(7.5)), bubble(11.5, None)]);
    }
}
