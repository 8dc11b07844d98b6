//! Polars by the Reynolds number, and in the layouts of other programs.

use crate::sandbox::{Sandbox, assert_near, number};

fn rows<'a>(lines: impl Iterator<Item = &'a str>) -> Vec<Vec<f64>> {
    lines.map(|line| line.split_whitespace().map(|word| word.parse().unwrap()).collect()).collect()
}

#[test]
fn a_polar_is_written_for_xfoil_and_for_aerodyn() {
    let sandbox = Sandbox::new();
    let polar = sandbox.converged("polar small.toml --alpha 4:0:-2 --reynolds 300,500 --export xfoil,aerodyn", &[]);
    assert_near(&polar["points"][4]["cd"], &sandbox.converged("solve small.toml --out one", &[])["cd"], 1e-6);
    assert_eq!(sandbox.column("results/small/polar.csv", "reynolds"), [300.0, 300.0, 300.0, 500.0, 500.0, 500.0]);
    let point = |k: usize, name: &str| number(&polar["points"][k][name]);

    let xfoil = sandbox.read("results/small/polar.pol");
    let lines: Vec<_> = xfoil.lines().collect();
    assert!(
        lines[5].starts_with(" 1 1 Reynolds number fixed")
            && lines[8].contains("Mach =   0.400     Re =    0.0003 e 6")
    );
    assert_eq!(
        lines[10].split_whitespace().collect::<Vec<_>>(),
        ["alpha", "CL", "CD", "CDp", "CM", "Top_Xtr", "Bot_Xtr", "Re"]
    );
    for (k, row) in rows(lines[12..].iter().copied()).iter().enumerate() {
        let figures = ["alpha", "cl", "cd", "cd_pressure", "cm"].map(|name| point(k, name));
        assert!(
            row.iter().zip(figures).all(|(written, exact)| (written - exact).abs() < 6e-5)
                && row[7] == point(k, "reynolds")
        );
    }

    let aerodyn = sandbox.read("results/small/polar.dat");
    let lines: Vec<_> = aerodyn.lines().filter(|line| !line.starts_with('!')).collect();
    let heads: Vec<_> =
        lines[..9].iter().map(|line| line.split_whitespace().take(2).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(heads[4..], ["2 NumTabs", "0.0003 Re", "0 UserProp", "False InclUAdata", "3 NumAlf"]);
    let last = rows(lines[16..].iter().copied());
    assert_eq!(last.iter().map(|row| row[0]).collect::<Vec<_>>(), [0.0, 2.0, 4.0]);
    assert!((last[2][1] - point(3, "cl")).abs() < 1e-6 && (last[2][2] - point(3, "cd")).abs() < 1e-6);
}

#[test]
fn the_reynolds_number_is_swept_or_follows_the_lift() {
    let sandbox = Sandbox::new();
    sandbox.converged("polar small.toml --reynolds 200:600:200", &[]);
    assert!(sandbox.column("results/small/polar.csv", "cd").is_sorted_by(|a, b| a > b));
    let loading = ["flow.reynolds_sqrt_cl=200"];
    for sweep in ["--alpha 2:6:2", "--cl 0.1:0.3:0.1"] {
        sandbox.converged(&format!("polar small.toml {sweep} --export xfoil"), &loading);
        let [lifts, numbers] = ["cl", "reynolds"].map(|name| sandbox.column("results/small/polar.csv", name));
        assert!(lifts.iter().zip(numbers).all(|(cl, number)| (number * cl.sqrt() - 200.0).abs() < 0.01), "{sweep}");
        assert!(sandbox.read("results/small/polar.pol").contains(" 2 1 Reynolds number ~ 1/sqrt(CL)"));
    }
    let failed = sandbox.expect("not-converged", "solve small.toml", &[loading[0], "flow.alpha=-2"]);
    assert!(failed["message"].as_str().unwrap().contains("reynolds_sqrt_cl"), "{failed}");
}

#[test]
fn sweeps_and_layouts_that_do_not_fit_are_refused() {
    let sandbox = Sandbox::new();
    for (line, set, cause) in [
        ("solve small.toml --export xfoil", "flow.alpha=1", "layouts of a polar"),
        ("polar small.toml --mach 0.2:0.4:0.1 --export aerodyn", "flow.alpha=1", "by angle"),
        ("polar small.toml --reynolds 500", "flow.model=euler", "inviscid"),
        ("polar small.toml --reynolds 500,300", "flow.alpha=1", "must rise"),
        ("polar small.toml --cl 0:1:0.5", "flow.reynolds_sqrt_cl=200", "needs a lift of at least"),
        ("polar small.toml --alpha 0:100:1 --reynolds 100:1000:10", "flow.alpha=1", "limit of 1000"),
    ] {
        sandbox.refused(line, &[set], cause);
    }
}
