use std::path::Path;

use super::*;

const PLAIN: &str = "[geometry]\nairfoil = \"naca0012\"\n\n[flow]\nmach = 0.5\nreynolds = 5000\nalpha = 2\n";

fn parse(more: &str, overrides: &[&str]) -> Result<Problem, String> {
    Problem::parse(Path::new("wing.toml"), &format!("{PLAIN}{more}"), overrides).map_err(|error| error.to_string())
}

#[test]
fn two_tables_are_a_whole_problem() {
    let problem = parse("", &[]).unwrap();
    assert_eq!(problem.points[0].description(), "laminar, Mach 0.5, Re 5000, alpha 2");
    assert_eq!((problem.name.as_str(), problem.degree, problem.design.values), ("wing", 2, vec![0.0; 12]));
    let constraints: Vec<_> = problem.goals.constraints.iter().map(|constraint| constraint.text()).collect();
    assert_eq!(constraints, ["cl >= initial.cl", "area >= initial.area"]);
}

#[test]
fn overrides_take_toml_or_bare_words_and_replace_their_alternatives() {
    let overrides = ["flow.cl=.4", "flow.model = euler", "mesh.cells=[20, 8]", "optimize.maximize=cl / cd"];
    let problem = parse("[mesh]\nsize = 'fine'\n[optimize]\nminimize = 'cd'", &overrides).unwrap();
    assert_eq!(problem.points[0].description(), "euler, Mach 0.5, cl 0.4");
    assert!(matches!(problem.domain, Domain::Airfoil { resolution: Resolution::Cells([20, 8]), .. }));
    assert!(problem.goals.maximize && problem.warnings[0].contains("reynolds"));
}

#[test]
fn points_inherit_what_they_do_not_say() {
    let points = "[[point]]\nname = 'cruise'\ncl = 0.3\n[[point]]\nname = 'climb'\n";
    let problem = parse(points, &["point.climb.mach=0.2"]).unwrap();
    assert_eq!(problem.points[0].description(), "laminar, Mach 0.5, Re 5000, cl 0.3");
    assert_eq!(problem.points[1].description(), "laminar, Mach 0.2, Re 5000, alpha 2");
    assert_eq!(problem.goals.objective.text, "cruise.cd + climb.cd");
}

#[test]
fn a_fixed_loading_gives_each_lift_its_reynolds_number() {
    let points = "[[point]]\nname = 'fast'\ncl = 0.25\n[[point]]\nname = 'own'\nreynolds = 700\n";
    let problem = parse(points, &["flow.reynolds_sqrt_cl=1000"]).unwrap();
    assert_eq!(problem.points.iter().map(|point| point.reynolds).collect::<Vec<_>>(), [Some(2000.0), Some(700.0)]);
}

#[test]
fn every_template_is_read_without_a_warning() {
    let read = |template: Template| Problem::parse(Path::new("wing.toml"), &template.text("naca2412"), &[]).unwrap();
    let all = [Template::Subsonic, Template::Laminar, Template::Transonic, Template::Inverse].map(read);
    assert!(all.iter().all(|problem| problem.warnings.is_empty() && problem.goals.settings.gain_tolerance.is_some()));
    assert_eq!(all[0].points[0].description(), "rans, ncrit 9, Mach 0.1, Re 1000000, cl 0.6");
    assert!(all[0].design.buildable && all[2].points[0].captures_shocks() && all[3].target.is_some());
}

#[test]
fn faults_in_the_file_name_the_line_the_key_and_the_cause() {
    let nested = format!("cl = {}", "[".repeat(100_000));
    for (more, expected) in [
        ("viscocity = 'constant'", "line 8: flow.viscocity: unknown key; did you mean `viscosity`?"),
        ("velocity_ratio = 3", "unknown key; choose from model, mach,"),
        ("Mach = 0.3", "line 8: flow.mach: is given twice"),
        ("degree = 3", "did you mean `mesh.degree`?"),
        ("[optimise]", "did you mean `optimize`?"),
        ("cl = 0.5", "line 8: flow.cl: contradicts `flow.alpha`"),
        ("model = 'laminer'", "did you mean `laminar`?"),
        ("[mesh]\ndegree = 2.5", "line 9: mesh.degree: expected a whole number from 0 to 8, found 2.5"),
        ("[mesh]\nfarfield = 1,500", "line 9: farfield: not valid TOML"),
        ("[mesh]\nfarfield = inf", "mesh.farfield: expected a finite number"),
        ("[boundaries]\nairfoil = 'slip'", "boundaries.airfoil: applies only"),
        ("[design]\ncount = 3\nvalues = [0, 0]", "design.values: has 2 numbers, but `design.count` is 3"),
        ("[design]\nlower = 1\nupper = 0", "design.lower: is above"),
        (
            "[optimize]\nsubject_to = [\n'cl >= 1',\n'lift <= 2']",
            "line 11: optimize.subject_to: unknown quantity `lift`",
        ),
        ("[optimize]\nsubject_to = ['cl >= 1', 'cl <= 0']", "`cl <= 0` contradicts `cl >= 1`"),
        ("[optimize]\nminimize = 'initial.cd'", "no quantity that a design can change"),
        ("[optimize]\nminimize = 'cp_misfit'", "optimize.target_cp"),
        ("[[point]]\nname = 'a'\n[[point]]\nname = 'a'", "line 11: point.name: two points are named `a`"),
        ("[[point]]\nname = '../a'", "point.name: expected a name"),
        ("flap = 5", "geometry.flap_hinge: missing"),
        ("reynolds_sqrt_cl = 1e5", "contradicts `flow.reynolds`"),
        ("[[point]]\nname = 'a'\nreynolds_sqrt_cl = 1e3\ncl = 0", "line 11: point.cl: `reynolds_sqrt_cl` needs a lift"),
        ("[optimize]\nminimize = 'hinge_moment'", "need a hinge"),
        ("[optimize]\nminimize = 'camber(0..1)'", "only in a constraint"),
        (&nested, "not valid TOML"),
    ] {
        let message = parse(more, &[]).unwrap_err();
        assert!(message.starts_with("wing.toml") && message.contains(expected), "{message}");
    }
}

#[test]
fn faults_in_overrides_name_the_key() {
    for (assignment, expected) in [
        ("flow.mach=-0.5", "--set: flow.mach: expected a number from 0.001 to 5, found -0.5"),
        ("flow.mach=nan", "flow.mach: expected"),
        ("flow.mahc=0.5", "did you mean `mach`?"),
        ("flow.mach", "expected KEY=VALUE"),
        ("flow.mach.x=1", "is a value"),
        ("geometry.airfoil=absent.dat", "geometry.airfoil: there is no file absent.dat"),
        ("geometry.flap_hinge=1.2", "geometry.flap_hinge: lies outside the section"),
        ("geometry.flap_hinge=[0.75, 0.1]", "reaches from y = -0.0312 to 0.0312"),
        ("version=2", "reads up to 1"),
    ] {
        let message = parse("", &[assignment]).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_file_as_a_typist_saves_it_reads_like_the_clean_one() {
    let clean = parse("", &[]).unwrap().points;
    for (from, to, warning) in [
        ("[flow]\nmach", "[FLOW]\nMach", ""),
        ("0.5", "'0.5'", ""),
        ("0.5", "0,5  # cruise", "line 5 is not valid TOML and was read as `mach = 0.5`"),
        ("0.5", ".5", "line 5"),
        ("\"naca0012\"", "“naca0012”", "line 2"),
        ("\"naca0012\"", "NACA 0012", "line 2"),
        (" = ", "\u{a0}= ", "3 more"),
        ("[geometry]", "My wing\n```toml\n[geometry]", "line 1 is not valid TOML and was skipped"),
    ] {
        let problem = Problem::parse(Path::new("wing.toml"), &PLAIN.replace(from, to), &[]).unwrap();
        let said = problem.warnings.concat();
        assert!(
            problem.points == clean && said.contains(warning) && said.is_empty() == warning.is_empty(),
            "{to}: {said}"
        );
    }
    assert!(parse("[Design]\nVary-Alpha = True", &["DESIGN.Count=3"]).unwrap().design.vary_alpha);
}

#[test]
fn fuzzed_problem_files_are_refused_by_name_or_read() {
    let samples = [
        Template::Subsonic.text("naca2412"),
        Template::Laminar.text("naca2412").replace("\n# ", "\n"),
        PLAIN.to_owned(),
    ]
    .map(String::into_bytes);
    let accepted = crate::fuzz::run(&samples, 1500, |bytes| {
        let problem = Problem::parse(Path::new("wing.toml"), &crate::text::decode(bytes), &[]);
        problem.inspect_err(|error| assert!(error.to_string().starts_with("wing.toml"), "{error}")).is_ok()
    });
    assert!((0.05..0.95).contains(&accepted), "{accepted}");
}
