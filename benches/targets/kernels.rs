//! The rows about single kernels.

use aerograd::bench::LaminarCase;

use crate::counting::{Counting, flops};
use crate::machine::{bandwidth, on_threads, peak_flops, seconds};
use crate::row;

const CELLS: [usize; 2] = [48, 20];

pub fn measure() {
    let (mut quadratic, mut cubic) = (LaminarCase::new(CELLS, 2), LaminarCase::new(CELLS, 3));
    on_threads(1, || {
        let (lanes, plain) = (seconds(50, || cubic.residual()), seconds(10, || cubic.residual_on::<f64>()));
        let (rate, peak) = (flops(|| cubic.residual_on::<Counting>()) / lanes, peak_flops());
        let share = format!("{:.0}% of {:.0} Gflop/s", 100.0 * rate / peak, peak / 1e9);
        row("Residual at degree 3", "30% of the peak flop rate", share);
        row("The same on lanes against `f64`", "2 times as fast", format!("{:.1}", plain / lanes));

        let residual = seconds(50, || quadratic.residual());
        row(
            "Jacobian assembly at degree 2",
            "40 residuals",
            format!("{:.0}", seconds(10, || quadratic.assemble()) / residual),
        );
        row(
            "Adjoint product by state and mesh",
            "8 residuals",
            format!("{:.1}", seconds(30, || quadratic.adjoint()) / residual),
        );

        let (bandwidth, (product, product_bytes), (ilu, ilu_bytes)) = (bandwidth(), cubic.product(), cubic.ilu_solve());
        let [product, ilu] = [product_bytes as f64 / seconds(20, product), ilu_bytes as f64 / seconds(20, ilu)]
            .map(|rate| 100.0 * rate / bandwidth);
        let measured = format!("{product:.0}% and {ilu:.0}% of {:.0} GB/s", bandwidth / 1e9);
        row("Block product and ILU solve at degree 3", "70% of the memory bandwidth", measured);
    });
    let mut best = [[f64::INFINITY; 2]; 2];
    for threads in [1, 2].repeat(5) {
        let times = on_threads(threads, || [seconds(30, || cubic.residual()), seconds(4, || cubic.assemble())]);
        best[threads - 1] = [0, 1].map(|k| times[k].min(best[threads - 1][k]));
    }
    let [one, two] = best;
    row(
        "Two threads, residual and Jacobian at degree 3",
        "1.7 times as fast",
        format!("{:.2} and {:.2}", one[0] / two[0], one[1] / two[1]),
    );
}
