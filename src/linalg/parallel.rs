//! A few large tasks side by side. On several ranks they run one after another, since they may communicate.

use std::sync::Mutex;

use rayon::prelude::*;

use crate::ranks;

/// The result of each of `count` tasks, in their order.
pub(crate) fn in_parallel<T: Send>(count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let results: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(count, &|k| *results[k].lock().expect("it has one user") = Some(task(k)));
    results.into_iter().filter_map(|result| result.into_inner().ok().flatten()).collect()
}

/// Not generic, so rayon's machinery is compiled once for all callers.
fn for_each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    if ranks::count() > 1 { (0..count).for_each(task) } else { (0..count).into_par_iter().for_each(task) }
}

pub(crate) fn side_by_side<A: Send, B: Send>(a: impl FnOnce() -> A + Send, b: impl FnOnce() -> B + Send) -> (A, B) {
    if ranks::count() > 1 { (a(), b()) } else { rayon::join(a, b) }
}
