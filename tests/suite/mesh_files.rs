//! Solving and optimising on meshes from files.

use serde_json::json;

use crate::sandbox::{Sandbox, assert_near, assert_no_doubt, number, warns};

const FLOW: &str = "[flow]\nmach = 0.4\nreynolds = 500\nalpha = 2\n[design]\ncount = 4\n[mesh]\ndegree = 1\n";

/// An SU2 mesh of triangles on a mapped unit square, with the markers bottom, right, top and left. With `ring`
/// the left and right sides are joined.
fn triangles([across, up]: [usize; 2], ring: bool, map: impl Fn(f64, f64) -> [f64; 2]) -> String {
    let columns = across + usize::from(!ring);
    let node = |i: usize, j: usize| j * columns + i % columns;
    let mut text = format!("NDIME= 2\nNELEM= {}\n", 2 * across * up);
    for (i, j) in (0..up).flat_map(|j| (0..across).map(move |i| (i, j))) {
        let [a, b, c, d] = [node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)];
        text += &format!("5 {a} {b} {c}\n5 {a} {c} {d}\n");
    }
    text += &format!("NPOIN= {}\n", columns * (up + 1));
    for (i, j) in (0..=up).flat_map(|j| (0..columns).map(move |i| (i, j))) {
        let [x, y] = map(i as f64 / across as f64, j as f64 / up as f64);
        text += &format!("{x} {y}\n");
    }
    let row = |j| (0..across).map(|i| format!("3 {} {}\n", node(i, j), node(i + 1, j))).collect::<Vec<_>>();
    let column = |i| (0..up).map(|j| format!("3 {} {}\n", node(i, j), node(i, j + 1))).collect::<Vec<_>>();
    let mut markers = vec![("bottom", row(0)), ("top", row(up))];
    markers.extend([("left", column(0)), ("right", column(across))].into_iter().filter(|_| !ring));
    text += &format!("NMARK= {}\n", markers.len());
    let marker = |(name, lines): &(&str, Vec<String>)| {
        format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n{}", lines.len(), lines.concat())
    };
    text + &markers.iter().map(marker).collect::<String>()
}

/// Round a Joukowski airfoil of about this chord.
fn joukowski(chord: f64) -> String {
    triangles([20, 7], true, |around, out| {
        let (radius, angle) = (1.12 * 30f64.powf(out * (0.4 + 0.6 * out)), std::f64::consts::TAU * around);
        let (x, y) = (radius * angle.cos() - 0.08, radius * angle.sin());
        let inverse = (x * x + y * y).recip();
        [(x + x * inverse + 2.03) * chord / 4.03, (y - y * inverse) * chord / 4.03]
    })
}

const ROUND: &str = "file = 'wing.su2'\n[boundaries]\nBOTTOM = 'wall'\n2 = 'farfield'\n";

#[test]
fn an_airfoil_in_triangles_is_optimised_and_its_derivatives_hold() {
    let sandbox = Sandbox::new();
    sandbox.write("wing.su2", joukowski(1.0));
    sandbox.write("wing.toml", format!("{FLOW}{ROUND}"));
    assert_eq!(sandbox.expect("ok", "inspect wing.su2", &[])["boundaries"], json!({"bottom": 20, "top": 20}));
    sandbox.expect("ok", "check wing.toml", &["design.shape=ffd"]);
    let best = sandbox.converged("optimize wing.toml --out best", &[]);
    assert!(number(&best["final"]["cd"]) < number(&best["initial"]["cd"]) && best["verified"]["cd"].is_number());
    assert_near(&sandbox.converged("solve wing.toml", &["mesh.file=best/mesh.msh"])["cd"], &best["final"]["cd"], 1e-8);
}

#[test]
fn the_reference_length_undoes_the_scale_of_a_mesh() {
    let sandbox = Sandbox::new();
    sandbox.write("wing.toml", format!("{FLOW}{ROUND}"));
    let [unit, large] = [1.0, 200.0].map(|chord| {
        sandbox.write("wing.su2", joukowski(chord));
        sandbox.converged("solve wing.toml", &[&format!("mesh.reference_length={chord}")])
    });
    ["cd", "cl", "cm"].iter().for_each(|name| assert_near(&large[name], &unit[name], 1e-8));
}

#[test]
fn a_bump_in_a_channel_has_an_area_and_a_gradient_but_no_thickness() {
    let sandbox = Sandbox::new();
    let height = |x: f64| 0.0625 * (-25.0 * x * x).exp();
    sandbox.write(
        "bump.su2",
        triangles([48, 2], false, |u, v| [3.0 * u - 1.5, 0.8 * v + (1.0 - v) * height(3.0 * u - 1.5)]),
    );
    let sides = "file = 'bump.su2'\n[boundaries]\nbottom = 'slip'\ntop = 'symmetry'\nleft = 'inlet'\n";
    sandbox.write("bump.toml", format!("{FLOW}{sides}").replace("reynolds = 500\nalpha = 2\n", ""));
    sandbox.refused("solve bump.toml", &[], "no condition is given for `right`; the boundaries of the mesh are");
    sandbox.refused("solve bump.toml", &["boundaries.exit=outlet"], "boundaries.exit");
    let outlet = "boundaries.right=outlet";
    let solved = sandbox.converged("solve bump.toml", &[outlet]);
    assert_near(&solved["area"], &json!(0.0625 * (std::f64::consts::PI / 25.0).sqrt()), 1e-4);
    sandbox.expect("ok", "check bump.toml", &[outlet]);
    sandbox.refused("gradient bump.toml", &[outlet, "optimize.minimize=max_thickness"], "outline of one airfoil");
    sandbox.refused("gradient bump.toml", &[outlet, "design.shape=cst"], "design.shape");
}

#[test]
fn exports_read_back() {
    let sandbox = Sandbox::new();
    let solved = sandbox.converged("solve small.toml --out first --export gmsh,su2,jacobian", &[]);
    let own = ["mesh.file=first/mesh.msh", "boundaries.airfoil=wall", "boundaries.farfield=farfield"];
    assert_near(&sandbox.converged("solve small.toml", &own)["cd"], &solved["cd"], 1e-9);
    assert_eq!(sandbox.expect("ok", "inspect first/mesh.su2", &[])["quads"], solved["cells"]);
    let matrix = sandbox.read("first/jacobian.mtx");
    let lines: Vec<_> = matrix.lines().filter(|line| !line.starts_with('%')).collect();
    assert_eq!(lines[0], format!("{0} {0} {1}", solved["unknowns"], lines.len() - 1));
}

const PLATE: &str = "[boundaries]\nbottom = 'wall'\ntop = 'farfield'\nleft = 'farfield'\nright = 'outlet'\n";

fn graded(first: f64, last: f64, t: f64) -> f64 {
    first * ((last / first + 1.0).powf(t) - 1.0)
}

/// In a quiet tunnel it takes place between Reynolds numbers of about 2.8 and 3.9 million.
#[test]
fn a_flat_plate_turns_turbulent_where_it_does_in_a_quiet_tunnel() {
    let sandbox = Sandbox::new();
    sandbox.write("plate.su2", triangles([30, 16], false, |x, y| [graded(0.005, 1.0, x), graded(2e-5, 0.3, y)]));
    sandbox.write(
        "plate.toml",
        format!("[flow]\nmach = 0.2\nreynolds = 5e6\nncrit = 9\n[mesh]\nfile = 'plate.su2'\n{PLATE}"),
    );
    let reynolds = 5e6 * number(&sandbox.converged("solve plate.toml", &[])["xtr_upper"]);
    assert!((2.8e6..3.9e6).contains(&reynolds), "{reynolds}");
    assert!(number(&sandbox.converged("solve plate.toml", &["boundaries.bottom=slip"])["cd"]).abs() < 1e-12);
}

#[test]
fn the_force_of_a_turbulent_flow_does_not_depend_on_the_reference_length() {
    let sandbox = Sandbox::new();
    let plate = |first: f64| triangles([10, 8], false, |x, y| [graded(0.02, 2.0, x), graded(first, 0.5, y)]);
    sandbox.write("plate.su2", plate(1e-4));
    sandbox.write("plate.toml", format!("[flow]\nmach = 0.2\nmodel = 'rans'\n[mesh]\nfile = 'plate.su2'\n{PLATE}"));
    let solve = |length: f64, more: &str| {
        let sets =
            [format!("mesh.reference_length={length}"), format!("flow.reynolds={}", 1e6 * length), more.to_owned()];
        sandbox.converged("solve plate.toml", &sets.each_ref().map(String::as_str))
    };
    let (whole, short) = (solve(2.0, "flow.alpha=0"), solve(0.02, "flow.alpha=0"));
    assert_near(&json!(0.01 * number(&short["cd"])), &whole["cd"], 1e-10);
    assert_no_doubt(&whole);
    sandbox.write("plate.su2", plate(0.1));
    assert!(warns(&solve(2.0, "flow.model=rans"), "wall units high"));
    let laminar = sandbox.converged("solve plate.toml", &["flow.model=laminar", "flow.reynolds=1e4", "mesh.degree=1"]);
    assert!(warns(&laminar, "sqrt(Re) high"), "{laminar}");
}

#[test]
fn every_open_boundary_passes_a_uniform_stream_either_way_and_at_any_speed() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "duct.su2",
        triangles([12, 3], false, |u, v| {
            [3.0 * u - 1.5, v + (1.0 - v) * 0.01 * (1.0 - (2.0 * u - 1.0).powi(2)).powi(6)]
        }),
    );
    sandbox.write("duct.toml", "[flow]\n[mesh]\nfile = 'duct.su2'\n[boundaries]\nbottom = 'slip'\ntop = 'symmetry'\n");
    for mach in [0.3, 2.0] {
        let solve = |[left, right]: [&str; 2], alpha: f64| {
            let sets = [
                format!("flow={{mach={mach},alpha={alpha}}}"),
                format!("boundaries.left={left}"),
                format!("boundaries.right={right}"),
            ];
            sandbox.converged("solve duct.toml", &sets.each_ref().map(String::as_str))
        };
        let expected = solve(["farfield"; 2], 0.0);
        for ends in [["inlet", "outlet"], ["inlet", "farfield"], ["farfield", "outlet"], ["outlet", "inlet"]] {
            for alpha in [0.0, 180.0] {
                let (answer, is_backward) = (solve(ends, alpha), (alpha == 180.0) != (ends[0] == "outlet"));
                assert_near(&answer["cp_min"], &expected["cp_min"], 0.004);
                assert_eq!(warns(&answer, "acts as a far field"), is_backward, "{ends:?} at {alpha}: {answer}");
            }
        }
    }
}
