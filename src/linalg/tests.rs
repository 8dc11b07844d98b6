use std::sync::Arc;

use super::*;

const BOTH: [Transpose; 2] = [Transpose::No, Transpose::Yes];

/// A random, diagonally heavy matrix on a grid of blocks of every size that a kernel treats apart.
fn grid_matrix([width, height]: [usize; 2]) -> BlockMatrix {
    let count = width * height;
    let sizes: Vec<_> = (0..count).map(|i| [4, 36, 16, 7, 45, 12, 70][i % 7]).collect();
    let across = (0..count).filter(|i| (i + 1) % width > 0).map(|i| [i, i + 1]);
    let pattern = Pattern::new(&sizes, across.chain((width..count).map(|i| [i - width, i])));
    let (mut matrix, mut rng) = (BlockMatrix::filled(Arc::new(pattern), 0.0), fastrand::Rng::with_seed(7));
    matrix.values.fill_with(|| rng.f32() - 0.5);
    matrix.shift_diagonal(sizes.iter().map(|_| 6.0));
    matrix
}

fn vector(matrix: &BlockMatrix) -> Vec<f32> {
    (0..matrix.pattern.unknowns()).map(|k| (k as f32).sin()).collect()
}

fn plain_product(matrix: &BlockMatrix, transpose: Transpose, x: &[f32]) -> Vec<f32> {
    let mut y = vec![0.0; x.len()];
    for (row, column, value) in matrix.triplets() {
        let (row, column) = if transpose == Transpose::No { (row, column) } else { (column, row) };
        y[row] += value * x[column];
    }
    y
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
}

fn level(matrix: &BlockMatrix, most: usize) -> [Vec<usize>; 1] {
    [(0..matrix.pattern.blocks()).map(|i| matrix.pattern.size(i).min(most)).collect()]
}

/// How far a plan's preconditioner is from the inverse, and from that of the transpose.
fn defects(matrix: &BlockMatrix, plan: &Plan) -> [f32; 2] {
    let preconditioner = Preconditioner::new(plan, matrix).unwrap();
    BOTH.map(|transpose| {
        let mut x = plain_product(matrix, transpose, &vector(matrix));
        preconditioner.apply(matrix, transpose, &mut x);
        distance(&x, &vector(matrix))
    })
}

#[test]
fn block_products_equal_plain_ones() {
    let matrix = grid_matrix([5, 4]);
    for transpose in BOTH {
        let x = vector(&matrix);
        assert!(distance(&matrix.product(transpose, &x), &plain_product(&matrix, transpose, &x)) < 1e-3);
    }
}

#[test]
fn fronts_solve_exactly() {
    let matrix = grid_matrix([6, 5]);
    let defects =
        defects(&matrix, &Plan::new(&matrix.pattern, 4, &level(&matrix, usize::MAX), f64::INFINITY, usize::MAX));
    assert!(defects.iter().all(|&defect| defect < 1e-3), "{defects:?}");
}

#[test]
fn ilu_is_exact_on_a_chain_but_not_on_a_grid() {
    assert!(defects(&grid_matrix([12, 1]), &Plan::one_level(4)).iter().all(|&defect| defect < 1e-3));
    assert!(defects(&grid_matrix([4, 3]), &Plan::one_level(4)).iter().all(|&defect| defect > 0.1));
}

#[test]
fn gmres_reaches_the_residual_that_it_claims() {
    let matrix = grid_matrix([6, 5]);
    let preconditioner =
        Preconditioner::new(&Plan::new(&matrix.pattern, 4, &level(&matrix, 4), 10.0, usize::MAX), &matrix).unwrap();
    let wide = |x: Vec<f32>| x.into_iter().map(f64::from).collect::<Vec<_>>();
    let narrow = |x: &[f64]| x.iter().map(|&x| x as f32).collect::<Vec<_>>();
    for transpose in BOTH {
        let right = wide(vector(&matrix));
        let (x, convergence) = gmres(&right, 1e-4, 50, |v| {
            let mut z = narrow(v);
            preconditioner.apply(&matrix, transpose, &mut z);
            let image = wide(matrix.product(transpose, &z));
            (z, image)
        });
        let left =
            f64::from(distance(&plain_product(&matrix, transpose, &narrow(&x)), &vector(&matrix))) / norm(&right);
        assert!(
            convergence.reduction <= 1e-4 && (left / convergence.reduction - 1.0).abs() < 0.1,
            "{left} {convergence:?}"
        );
    }
}

#[test]
fn a_singular_pivot_is_reported() {
    let matrix = BlockMatrix::filled(grid_matrix([3, 1]).pattern, 0.0);
    assert!(Preconditioner::new(&Plan::one_level(4), &matrix).is_none());
}
