//! Flexible GMRES with right preconditioning (Saad, SIAM Journal on Scientific Computing 14, 1993).

use super::vector::{dot, norm};
use crate::ad::vectorized;

/// How an iterative solve ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
    pub iterations: usize,
    /// The final residual over the first.
    pub reduction: f64,
}

/// One cycle of at most `limit` iterations towards A x = b, from zero, until the residual has fallen
/// by `tolerance`. `step` maps a vector v to z ≈ A⁻¹ v and to A z.
pub(crate) fn gmres(
    b: &[f64],
    tolerance: f64,
    limit: usize,
    mut step: impl FnMut(&[f64]) -> (Vec<f32>, Vec<f64>),
) -> (Vec<f64>, Convergence) {
    let first = norm(b);
    let mut x = vec![0.0; b.len()];
    if first == 0.0 {
        return (x, Convergence { iterations: 0, reduction: 0.0 });
    }
    let mut basis = vec![b.iter().map(|b| b / first).collect::<Vec<_>>()];
    // The columns of the Hessenberg matrix and the right-hand side, both after the Givens rotations.
    let (mut directions, mut columns, mut rotations) = (Vec::new(), Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new());
    let (mut target, mut left) = (Vec::new(), first);
    while directions.len() < limit && left.abs() > tolerance * first {
        let (direction, mut image) = step(&basis[directions.len()]);
        let mut column: Vec<_> = basis.iter().map(|v| remove_component(&mut image, v)).collect();
        let length = norm(&image);
        for (k, &(cos, sin)) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) = (cos * column[k] + sin * column[k + 1], cos * column[k + 1] - sin * column[k]);
        }
        let last = column.len() - 1;
        let diagonal = column[last].hypot(length);
        if !diagonal.is_normal() {
            break;
        }
        let (cos, sin) = (column[last] / diagonal, length / diagonal);
        column[last] = diagonal;
        target.push(cos * left);
        left *= -sin;
        rotations.push((cos, sin));
        columns.push(column);
        directions.push(direction);
        let inverse = length.recip();
        image.iter_mut().for_each(|w| *w *= inverse);
        basis.push(image);
    }
    for k in (0..directions.len()).rev() {
        let weight = target[k] / columns[k][k];
        (0..k).for_each(|i| target[i] -= weight * columns[k][i]);
        x.iter_mut().zip(&directions[k]).for_each(|(x, &z)| *x += weight * f64::from(z));
    }
    (x, Convergence { iterations: directions.len(), reduction: left.abs() / first })
}

/// Takes the component along the unit vector `v` out of `w`, and returns it.
fn remove_component(w: &mut [f64], v: &[f64]) -> f64 {
    let component = dot(w, v);
    vectorized(
        #[inline(always)]
        || {
            for (w, v) in w.iter_mut().zip(v) {
                *w -= component * v;
            }
        },
    );
    component
}
