//! The basis functions of a test table times those of a trial table, for the Jacobian.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, Weak};

use super::factor::Factor;
use super::table::Table;

/// The products of the functions of a test table and a trial table, factor by factor.
pub(super) struct TablePair {
    /// `[test channel][trial channel][trial function][test function][point]`
    pub first: Arc<Vec<f64>>,
    /// `[trial function][test function][test kind][trial kind][point]`, for the kinds in `slots`.
    pub second: Vec<f64>,
    /// The pairs of kinds of the second factors.
    pub slots: Vec<[usize; 2]>,
}

fn products(test: &Factor, trial: &Factor, [a, b]: [usize; 2], pair: usize) -> impl Iterator<Item = f64> {
    let (i, j) = (pair % test.functions, pair / test.functions);
    (0..test.points).map(move |point| test.at_point(a, point)[i] * trial.at_point(b, point)[j])
}

/// See [`TablePair::first`]. These are large, and the many kinds of face have few different first factors, so like ones
/// share theirs.
fn first_products(test: &Table, trial: &Table) -> Arc<Vec<f64>> {
    type ByFactors = BTreeMap<[Vec<u64>; 2], Weak<Vec<f64>>>;
    static IN_USE: Mutex<ByFactors> = Mutex::new(BTreeMap::new());
    let (key, mut in_use) = ([test, trial].map(|table| table.first.bits()), IN_USE.lock().expect("no holder panics"));
    if let Some(known) = in_use.get(&key).and_then(Weak::upgrade) {
        return known;
    }
    let (channels, pairs) = (test.channels, test.first.functions * trial.first.functions);
    let mut all = Vec::with_capacity(channels.pow(2) * pairs * test.first.points);
    for kinds in (0..channels.pow(2)).map(|k| [k / channels, k % channels]) {
        (0..pairs).for_each(|pair| all.extend(products(&test.first, &trial.first, kinds, pair)));
    }
    let all = Arc::new(all);
    in_use.retain(|_, other| other.strong_count() > 0);
    in_use.insert(key, Arc::downgrade(&all));
    all
}

impl TablePair {
    pub fn new(test: &Table, trial: &Table) -> Self {
        let kinds = |table: &Table| 0..table.kinds;
        let slots: Vec<_> = kinds(test).flat_map(|a| kinds(trial).map(move |b| [a, b])).collect();
        let mut second = Vec::new();
        for pair in 0..test.second.functions * trial.second.functions {
            slots.iter().for_each(|&kinds| second.extend(products(&test.second, &trial.second, kinds, pair)));
        }
        Self { first: first_products(test, trial), second, slots }
    }
}
