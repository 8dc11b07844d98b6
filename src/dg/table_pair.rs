//! The basis functions of a test table times those of a trial table, for the Jacobian.

use super::factor::Factor;
use super::table::Table;

/// The products of the functions of a test table and a trial table, factor by factor.
pub(super) struct TablePair {
    /// `[test channel][trial channel][trial function][test function][point]`
    pub first: Vec<f64>,
    /// `[trial function][test function][test kind][trial kind][point]`, for the kinds in `slots`.
    pub second: Vec<f64>,
    /// The pairs of kinds of the second factors.
    pub slots: Vec<[usize; 2]>,
}

fn products(test: &Factor, trial: &Factor, [a, b]: [usize; 2], pair: usize) -> impl Iterator<Item = f64> {
    let (i, j) = (pair % test.functions, pair / test.functions);
    (0..test.points).map(move |point| test.at_point(a, point)[i] * trial.at_point(b, point)[j])
}

impl TablePair {
    pub fn new(test: &Table, trial: &Table) -> Self {
        let kinds = |table: &Table| 0..table.kinds;
        let slots: Vec<_> = kinds(test).flat_map(|a| kinds(trial).map(move |b| [a, b])).collect();
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for channels in (0..test.channels.pow(2)).map(|k| [k / test.channels, k % test.channels]) {
            (0..test.first.functions * trial.first.functions)
                .for_each(|pair| first.extend(products(&test.first, &trial.first, channels, pair)));
        }
        for pair in 0..test.second.functions * trial.second.functions {
            slots.iter().for_each(|&kinds| second.extend(products(&test.second, &trial.second, kinds, pair)));
        }
        Self { first, second, slots }
    }
}
