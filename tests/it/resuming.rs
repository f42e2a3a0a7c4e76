//! Real processes are broken off, and the same command goes on.

use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::common::*;

const RUN: [&str; 6] = ["run", "s.toml", "--json", "--out", "out", "--jobs=2"];

fn start(desk: &Desk) -> Child {
    desk.command(&RUN)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap()
}

fn saved(desk: &Desk, kind: &str) -> usize {
    let entries = std::fs::read_dir(desk.path().join("out/unfinished"))
        .into_iter()
        .flatten()
        .flatten();
    entries
        .filter(|entry| entry.file_name().to_string_lossy().starts_with(kind))
        .count()
}

/// Sends `signal` as soon as so many files of a `kind` are saved.
fn break_off(desk: &Desk, signal: &str, kind: &str, files: usize) {
    let mut child = start(desk);
    let deadline = Instant::now() + Duration::from_secs(300);
    while saved(desk, kind) < files {
        assert!(
            Instant::now() < deadline && child.try_wait().unwrap().is_none(),
            "it never saved that much"
        );
        std::thread::sleep(Duration::from_millis(2));
    }
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(!child.wait().unwrap().success() && !desk.path().join("out/results.json").exists());
}

fn assert_ends_like_an_unbroken_run(desk: &Desk) {
    let resumed = desk.run(&RUN);
    assert!(
        resumed.stderr.contains("Going on from"),
        "{}",
        resumed.stderr
    );
    assert!(resumed.json() == desk.run(&["run", "s.toml", "--json", "--jobs=1"]).json());
    assert!(
        !desk.path().join("out/unfinished").exists()
            && desk.path().join("out/report.html").exists()
    );
}

fn sweep() -> Desk {
    Desk::new(&format!(
        "{SINGLE}\n[sweep]\n'caches.size' = {:?}\n'run.measure' = [2e6]",
        Vec::from_iter(1..=14)
    ))
}

#[test]
fn a_sweep_goes_on_after_ctrl_c_and_after_kill_9() {
    let desk = sweep();
    // A job in the background of a script ignores the signal of Ctrl-C, and so would this one.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    break_off(
        &desk,
        if ignored.is_some_and(|mask| mask & 2 != 0) {
            "TERM"
        } else {
            "INT"
        },
        "point-",
        2,
    );
    desk.run(&[&RUN[..], &["--seed", "2"]].concat())
        .assert_refused(&["another scenario", "--force"]);
    desk.run(&["report", "out"]).assert_refused(&["unfinished"]);
    break_off(&desk, "KILL", "point-", saved(&desk, "point-") + 2);
    desk.write("out/unfinished/point-1.json", "{ \"index\": 1, \"par");
    assert_ends_like_an_unbroken_run(&desk);
}

#[test]
fn saved_points_are_not_worked_out_again() {
    let desk = sweep();
    break_off(&desk, "KILL", "point-", 2);
    let file = "out/unfinished/point-0.json";
    desk.write(
        file,
        desk.read(file)
            .replace("\"replications\":4", "\"replications\":44"),
    );
    assert_eq!(desk.run(&RUN).json()["points"][0]["replications"], 44);
    assert_eq!(desk.run(&RUN).json()["points"][0]["replications"], 44);
    assert_eq!(
        desk.run(&[&RUN[..], &["--force"]].concat()).json()["points"][0]["replications"],
        4
    );
}

#[test]
fn one_long_point_goes_on_from_its_saved_replications() {
    let desk = Desk::new(&SINGLE.replace(
        "replications = 4",
        "precision = '0.001%'\nmax_replications = 1500",
    ));
    break_off(&desk, "KILL", "replications-", 1);
    assert_ends_like_an_unbroken_run(&desk);
}

#[test]
fn a_second_process_is_kept_out_of_the_folder() {
    let desk = Desk::new(&SINGLE.replace("200000", "1e11"));
    let mut first = start(&desk);
    while saved(&desk, "run.json") == 0 && first.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_millis(2));
    }
    let second = desk.run(&RUN);
    first.kill().and_then(|()| first.wait()).unwrap();
    second.assert_refused(&["another run is working"]);
}

/// A limit on the size of files stands in for a full disk. The lower one stops a point, and the
/// higher the results.
#[test]
fn a_full_disk_leaves_no_part_of_a_file_and_the_run_goes_on() {
    for (blocks, file) in [(64, "out/unfinished/point-"), (4000, "out/results.json")] {
        let desk = Desk::new(&format!(
            "{SINGLE}\n[sweep]\n'caches.size' = [10, 20, 30, 40, 50]"
        ));
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" run s.toml --out out");
        let output = Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_cachenet")])
            .current_dir(desk.path())
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && said.contains(&format!("cannot write {file}")),
            "{said}"
        );
        assert_eq!(
            (
                std::fs::read_dir(desk.path().join("out")).unwrap().count(),
                saved(&desk, ".")
            ),
            (1, 0)
        );
        assert_ends_like_an_unbroken_run(&desk);
    }
}

#[test]
fn a_file_that_has_changed_makes_it_another_scenario() {
    let desk = Desk::new(&SINGLE.replace("kind = \"line\"\nnodes = 1", "file = \"net.txt\""));
    desk.write("net.txt", "1 2\n");
    desk.run(&RUN).json();
    desk.write("net.txt", "1 2\n2 3\n");
    desk.run(&RUN)
        .assert_refused(&["net.txt has changed", "--force"]);
}

#[test]
fn a_lone_replication_is_saved_on_sigterm_and_a_damaged_checkpoint_is_not_used() {
    let desk =
        Desk::new("clients = { trace = 't.txt' }\ncaches = { size = 100, replacement = 'lfu' }");
    desk.write(
        "t.txt",
        String::from_iter((0..6_000_000u64).map(|step| format!("{}\n", step * step % 100_003))),
    );
    let mut unbroken = None;
    for is_damaged in [false, true] {
        let _ = std::fs::remove_dir_all(desk.path().join("out"));
        // A signal that comes before the replication has begun finds nothing to save.
        while saved(&desk, "checkpoint-") == 0 {
            let _ = std::fs::remove_dir_all(desk.path().join("out"));
            break_off(&desk, "TERM", "run.json", 1);
        }
        if is_damaged {
            let path = desk.path().join("out/unfinished/checkpoint-0-0.bin");
            let mut bytes = std::fs::read(&path).unwrap();
            *bytes.last_mut().unwrap() ^= 1;
            std::fs::write(path, bytes).unwrap();
        }
        let resumed = desk.run(&RUN);
        assert_eq!(
            resumed.stderr.contains("cannot be used"),
            is_damaged,
            "{}",
            resumed.stderr
        );
        assert!(
            resumed.json()
                == *unbroken.get_or_insert_with(|| desk.run(&["run", "s.toml", "--json"]).json())
        );
    }
}
