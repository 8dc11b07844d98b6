//! Several ranks write the files that one writes, and go on from the checkpoints of any number.

use base64::Engine;
use serde_json::Value;

use crate::endings::Running;
use crate::sandbox::{Sandbox, number};
use crate::{assert_agree, distance};

fn array(file: &str, name: &str) -> Vec<f64> {
    let text = file.split_once(&format!("Name=\"{name}\"")).unwrap().1.split(['>', '<']).nth(1).unwrap();
    let bytes = base64::engine::general_purpose::STANDARD.decode(text).unwrap();
    bytes[8..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values
}

/// All entries, row by row.
fn dense(matrix_market: &str) -> Vec<f64> {
    let mut lines = matrix_market
        .lines()
        .skip(1)
        .map(|line| Vec::from_iter(line.split(' ').map(|word| word.parse::<f64>().unwrap())));
    let head = lines.next().unwrap();
    let (size, mut entries) = (head[0] as usize, vec![0.0; (head[0] * head[1]) as usize]);
    let count = lines.map(|entry| entries[(entry[0] as usize - 1) * size + entry[1] as usize - 1] += entry[2]).count();
    assert_eq!(count as f64, head[2]);
    entries
}

#[test]
fn the_files_are_those_of_one_rank() {
    let sandbox = Sandbox::new();
    let run = |ranks| {
        sandbox.on(
            ranks,
            "converged",
            &format!("gradient small.toml --estimate --export jacobian,pvtu --out {ranks}"),
            &[],
        )
    };
    let [single, many] = [1, 3].map(run);
    assert!(single.as_object().unwrap().keys().eq(many.as_object().unwrap().keys()));
    let names = |folder: &str| {
        let all = std::fs::read_dir(sandbox.path(folder))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap());
        std::collections::BTreeSet::from_iter(all)
    };
    assert_eq!(Vec::from_iter(names("3").symmetric_difference(&names("1"))), ["flow-1.vtu", "flow-2.vtu"]);

    let [one, three] = ["1", "3"].map(|folder| sandbox.read(&format!("{folder}/flow.vtu")));
    for (name, tolerance) in
        [("Points", 0.0), ("velocity", 1e-8), ("adjoint_momentum", 1e-6), ("degree", 0.0), ("cd_error", 3e-2)]
    {
        assert!(distance(&array(&three, name), &array(&one, name)) <= tolerance, "{name}");
    }
    let index = sandbox.read("3/flow.pvtu");
    let pieces =
        index.split("Source=\"").skip(1).map(|rest| sandbox.read(&format!("3/{}", rest.split('"').next().unwrap())));
    assert_eq!(sorted(pieces.flat_map(|piece| array(&piece, "density")).collect()), sorted(array(&three, "density")));
    for (file, column) in [("surface.csv", "cp"), ("sensitivity.csv", "sensitivity")] {
        let [one, three] = ["1", "3"].map(|folder| sandbox.column(&format!("{folder}/{file}"), column));
        assert!(distance(&three, &one) < 1e-6, "{file}");
    }
    let [one, three] = ["1", "3"].map(|folder| dense(&sandbox.read(&format!("{folder}/jacobian.mtx"))));
    assert!(distance(&three, &one) < 1e-8);
    assert_eq!(sandbox.bytes("1/checkpoint").len(), sandbox.bytes("3/checkpoint").len());

    sandbox.on(2, "converged", "solve small.toml --out 3", &[]);
    assert!(names("3/earlier/1").contains("flow-2.vtu") && !names("3").contains("flow-2.vtu"));
}

#[test]
fn a_run_killed_on_four_ranks_resumes_on_three_and_on_one() {
    let (sandbox, sets) = (Sandbox::new(), ["mesh.degree=2", "optimize.tolerance=1e-6"]);
    let unbroken = sandbox.on(1, "converged", "optimize small.toml --out whole", &sets);
    let running = Running::until(sandbox.launched(4, "optimize small.toml --out 3", &sets), "step   4,");
    running.signal(&[0, 1, 2, 3], "KILL");
    assert!(!running.end().status.success() && !sandbox.path("3/result.json").exists());
    std::fs::create_dir(sandbox.path("1")).unwrap();
    sandbox.write("1/checkpoint", sandbox.bytes("3/checkpoint"));
    for ranks in [3, 1] {
        let output =
            sandbox.launched(ranks, &format!("optimize small.toml --resume --out {ranks}"), &sets).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(log.matches("resuming after step").count() == 1 && !log.contains("step   3,"), "{log}");
        let resumed = crate::sandbox::answer("converged", output);
        let found = [("/objective", 1e-8), ("/design", 1e-4)]
            .map(|(at, most)| assert_agree([&resumed, &unbroken], &[at], most));
        println!("resumed on {ranks}: objective {:.1e}, design {:.1e}", found[0], found[1]);
    }
}

#[test]
fn stored_checkpoints_resume_on_three_ranks() {
    let stored = format!("{}/tests/stored", env!("CARGO_MANIFEST_DIR"));
    for (version, names) in [(1, ["one-shot", "polar", "solve"]), (2, ["classic", "adapted", "polar"])] {
        let runs: Vec<Value> =
            serde_json::from_slice(&std::fs::read(format!("{stored}/{version}/runs.json")).unwrap()).unwrap();
        for name in names {
            let (sandbox, run) = (Sandbox::new(), runs.iter().find(|run| run["checkpoint"] == name).unwrap());
            let [command, problem, status] =
                [&run["command"], &run["problem"], &run["answer"]["status"]].map(|text| text.as_str().unwrap());
            let sets = Vec::from_iter(run["sets"].as_array().unwrap().iter().map(|set| set.as_str().unwrap()));
            let sandbox = sandbox.with(&format!("tests/stored/{problem}"));
            std::fs::copy(format!("{stored}/{version}/{name}"), sandbox.path("checkpoint")).unwrap();
            let answer = sandbox.on(3, status, &format!("{command} {problem} --resume --out ."), &sets);
            let figure = |answer: &Value| {
                ["/objective", "/cd", "/points/1/cd"].iter().find_map(|at| answer.pointer(at)).map(number)
            };
            assert!(
                (figure(&answer).unwrap() / figure(&run["answer"]).unwrap() - 1.0).abs() < 1e-3,
                "{name}: {answer}"
            );
        }
    }
}
