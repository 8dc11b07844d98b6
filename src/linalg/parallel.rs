//! A few large tasks side by side.

use std::sync::Mutex;

use rayon::prelude::*;

/// The result of each of `count` tasks, in their order.
pub(crate) fn in_parallel<T: Send>(count: usize, task: &(dyn Fn(usize) -> T + Sync)) -> Vec<T> {
    let results: Vec<_> = (0..count).map(|_| Mutex::new(None)).collect();
    for_each(count, &|k| *results[k].lock().expect("it has one user") = Some(task(k)));
    results.into_iter().filter_map(|result| result.into_inner().ok().flatten()).collect()
}

/// Not generic, so rayon's machinery is compiled once for all callers.
fn for_each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().for_each(task);
}
