use std::sync::Arc;

use super::*;

const BOTH: [Transpose; 2] = [Transpose::No, Transpose::Yes];
const COMPONENTS: usize = 3;

fn grid([width, height]: [usize; 2]) -> Vec<[usize; 2]> {
    let across = (0..width * height).filter(|i| (i + 1) % width > 0).map(|i| [i, i + 1]);
    across.chain((width..width * height).map(|i| [i - width, i])).collect()
}

/// A random, diagonally heavy matrix with a link for each pair, and blocks of every size that a kernel treats apart.
fn random_matrix(pairs: &[[usize; 2]]) -> LinkedMatrix {
    let modes: Vec<usize> = (0..=*pairs.as_flattened().iter().max().unwrap())
        .map(|i| [1, 12, 5, 2, 15, 4, 23, 9, 18, 7, 20][i % 11])
        .collect();
    let mut rng = fastrand::Rng::with_seed(7);
    let mut restriction = |block: usize| {
        let (modes, kinds) = (modes[block], rng.usize(1..3));
        let functions = modes.div_ceil(2);
        let mut terms = |trace: usize| {
            let others: Vec<_> = (1..modes)
                .filter(|mode| (mode + trace).is_multiple_of(4))
                .map(|mode| (mode, rng.f64() - 0.5))
                .collect();
            (trace == 0).then_some((0, 1.0)).into_iter().chain(others).collect()
        };
        Arc::new(Restriction::new(functions, modes, (0..kinds * functions).map(&mut terms).collect()))
    };
    let restrictions: Vec<_> = pairs.iter().map(|pair| pair.map(&mut restriction)).collect();
    let pattern = Pattern::new(
        Arc::new(crate::ranks::Partition::undivided(modes.len())),
        &modes.iter().map(|modes| modes * COMPONENTS).collect::<Vec<_>>(),
        pairs.iter().copied(),
    );
    let mut matrix = LinkedMatrix::zeros(Arc::new(Links::new(
        Arc::new(pattern),
        COMPONENTS,
        pairs.iter().copied().zip(&restrictions),
    )));
    matrix.rows_mut().into_iter().for_each(|row| row.fill_with(|| rng.f32() - 0.5));
    matrix.shift_diagonal(modes.iter().map(|_| 5.0));
    matrix
}

fn vector(matrix: &LinkedMatrix) -> Vec<f32> {
    (0..matrix.links.pattern.halo.own).map(|k| (k as f32).sin()).collect()
}

/// Through the dense blocks, and in double precision.
fn plain_product(matrix: &LinkedMatrix, transpose: Transpose, x: &[f32]) -> Vec<f32> {
    let pattern = &matrix.links.pattern;
    let whole = matrix.front(&(0..pattern.blocks()).map(|i| (i, pattern.range(i))).collect::<Vec<_>>(), x.len());
    let whole = if transpose == Transpose::No { whole.view() } else { whole.view().transpose() };
    single(
        &(0..x.len())
            .map(|i| (0..x.len()).map(|j| f64::from(whole[(i, j)]) * f64::from(x[j])).sum())
            .collect::<Vec<_>>(),
    )
}

fn relative_error(found: &[f32], expected: &[f32]) -> f64 {
    norm(&difference(&double(found), &double(expected))) / norm(&double(expected))
}

fn plan(matrix: &LinkedMatrix, modes: usize) -> Plan {
    let pattern = &matrix.links.pattern;
    let sizes = (0..pattern.blocks()).map(|i| pattern.size(i).min(modes * COMPONENTS)).collect();
    let neighbours = (0..pattern.blocks()).map(|i| pattern.neighbours(i).collect()).collect();
    Plan::new(pattern, neighbours, COMPONENTS, &[sizes], [f64::INFINITY; 2], usize::MAX)
}

/// How far a plan's preconditioner is from the inverse, and from that of the transpose, when its memory has served before.
fn defects(matrix: &LinkedMatrix, plan: &Plan) -> [f64; 2] {
    let spent = Preconditioner::new(&Plan::default(), &random_matrix(&grid([5, 3])), None, Kept::Nothing);
    let preconditioner = Preconditioner::new(plan, matrix, spent, Kept::Nothing).unwrap();
    BOTH.map(|transpose| {
        let mut x = plain_product(matrix, transpose, &vector(matrix));
        preconditioner.apply(matrix, transpose, &mut x);
        relative_error(&x, &vector(matrix))
    })
}

/// Sixteen bits, with the growth of the factors.
const EXACT: f64 = 2e-4;

#[test]
fn products_through_the_traces_equal_plain_ones() {
    let matrix = random_matrix(&[grid([5, 4]), vec![[6, 1]]].concat());
    let pattern = &matrix.links.pattern;
    for (transpose, modes) in BOTH.into_iter().flat_map(|transpose| [1, 3, 99].map(|modes| (transpose, modes))) {
        let leading: Vec<_> = (0..pattern.blocks()).map(|i| modes.min(pattern.size(i) / COMPONENTS)).collect();
        let (mut x, mut y) = (vector(&matrix), vec![0.0; pattern.halo.own]);
        pattern
            .split(&mut x)
            .into_iter()
            .zip(&leading)
            .for_each(|(block, modes)| block[modes * COMPONENTS..].fill(0.0));
        matrix.add_product(transpose, &mut y, 1.0, &x, &leading);
        assert!(relative_error(&y, &plain_product(&matrix, transpose, &x)) < 1e-6, "{transpose:?} {modes}");
    }
}

#[test]
fn fronts_solve_exactly_with_a_repeated_link_and_two_parts() {
    let matrix = random_matrix(&[grid([9, 8]), vec![[4, 3], [72, 73]]].concat());
    let defects = defects(&matrix, &plan(&matrix, 99));
    assert!(defects.iter().all(|&defect| defect < EXACT), "{defects:?}");
}

#[test]
fn ilu_is_exact_on_a_chain_and_a_square_but_not_on_a_grid() {
    for (cells, is_exact) in [([12, 1], true), ([2, 2], true), ([6, 6], false)] {
        let defects = defects(&random_matrix(&grid(cells)), &Plan::default());
        assert!(defects.iter().all(|&defect| (defect < EXACT) == is_exact), "{cells:?}: {defects:?}");
    }
}

#[test]
fn gmres_reaches_the_residual_that_it_claims_and_goes_on_in_its_space() {
    let matrix = random_matrix(&grid([6, 5]));
    for transpose in BOTH {
        let (right, mut space) = (vector(&matrix), Krylov::default());
        let solve = |space: &mut Krylov, tolerance: f64| {
            let (x, convergence) =
                space.solve(&double(&right), tolerance, 100, &mut |v| [v.to_vec(), matrix.product(transpose, v)]);
            let left = relative_error(&plain_product(&matrix, transpose, &single(&x)), &right);
            assert!(
                convergence.reduction <= tolerance && (left / convergence.reduction - 1.0).abs() < 0.1,
                "{left} {convergence:?}"
            );
            convergence.iterations
        };
        let parts = [1e-2, 1e-4].map(|tolerance| solve(&mut space, tolerance));
        assert!(parts[0] > 2 && (parts[0] + parts[1]).abs_diff(solve(&mut Krylov::default(), 1e-4)) <= 1, "{parts:?}");
    }
}

#[test]
fn gmres_without_stored_directions_finds_the_same_solution() {
    let mut matrix = random_matrix(&grid([6, 5]));
    // Slow enough that some directions are images.
    matrix.shift_diagonal((0..30).map(|_| -1.5));
    let [stored, lean] = [true, false].map(|stores| {
        let step = &mut |v: &[f32]| [if stores { v.to_vec() } else { Vec::new() }, matrix.product(Transpose::No, v)];
        let (right, mut space) = (double(&vector(&matrix)), Krylov::default());
        let other: Vec<_> = right.iter().rev().copied().collect();
        [(&right, 0.1), (&other, 1e-2), (&right, 1e-4)].map(|(b, aim)| single(&space.solve(b, aim, 200, step).0))
    });
    for (stored, lean) in stored.iter().zip(&lean) {
        assert!(relative_error(lean, stored) < 1e-5);
    }
}

#[test]
fn pivots_are_exact_on_a_chain() {
    let mut matrix = random_matrix(&grid([3, 1]));
    let rows: Vec<_> = matrix.rows_mut().into_iter().map(|row| row.to_vec()).collect();
    let source = |_: usize, cells: &[usize], own: Vec<&mut [f32]>| {
        cells.iter().zip(own).for_each(|(&i, row)| row[..rows[i].len()].copy_from_slice(&rows[i]));
    };
    let means = &mut Means::zeros(matrix.links.clone());
    let pivots = Pivots::new(matrix.links.clone(), &matrix, &source, means, None).unwrap();
    for transpose in BOTH {
        let mut x = plain_product(&matrix, transpose, &vector(&matrix));
        pivots.solve(transpose, &mut x);
        assert!(relative_error(&x, &vector(&matrix)) < EXACT, "{transpose:?}");
    }
}

#[test]
fn a_singular_pivot_is_reported() {
    let matrix = LinkedMatrix::zeros(random_matrix(&grid([3, 1])).links);
    assert!(Preconditioner::new(&Plan::default(), &matrix, None, Kept::Nothing).is_none());
}
