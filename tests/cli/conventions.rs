//! What holds for every command.

use std::process::Stdio;

use crate::harness::{Folder, OGDUMP, ORDGAP, Ran};

const READERS: [&[&str]; 5] =
    [&["query", "s.og", "//a"], &["export", "s.og"], &["list", "s.og"], &["paths", "s.og"], &["check", "s.og"]];

const OTHERS: [&[&str]; 10] = [
    &["insert", "s.og", "1", "--last", "<a/>"],
    &["set", "s.og", "1", "x"],
    &["delete", "s.og", "//a"],
    &["rename", "s.og", "1", "x"],
    &["replace", "s.og", "1", "<a/>"],
    &["apply", "s.og"],
    &["remove", "s.og", "doc.xml"],
    &["compact", "s.og"],
    &["relabel", "s.og"],
    &["backup", "s.og", "copy.og"],
];

fn run_into(folder: &Folder, program: &str, args: &[&str], stdout: impl Into<Stdio>) -> Ran {
    folder.command(program, args).stdout(stdout).output().unwrap().into()
}

fn closed_pipe() -> std::io::PipeWriter {
    let (reader, mut writer) = std::io::pipe().unwrap();
    drop(reader);
    // A process that another test starts meanwhile holds the reading end for a moment.
    while std::io::Write::write(&mut writer, b"\n").is_ok() {}
    writer
}

#[test]
fn only_load_creates_a_store() {
    let folder = Folder::new();
    for args in READERS.iter().chain(&OTHERS) {
        folder.run(args).fails(1, "s.og");
    }
    folder.dump(&["s.og"]).fails(1, "s.og");
    assert_eq!(folder.files(), [""; 0]);
}

#[test]
fn a_file_that_is_no_store_gives_status_3_and_stays_as_it_is() {
    let folder = Folder::new();
    folder.write("s.og", "<a/>");
    for args in READERS.iter().chain(&OTHERS) {
        folder.run(args).fails(3, "not an ordgap store");
    }
    folder.dump(&["s.og"]).fails(3, "not an ordgap store");
    assert_eq!((folder.files().len(), folder.read("s.og")), (1, b"<a/>".to_vec()));
}

#[test]
fn wrong_usage_gives_status_2() {
    let folder = Folder::with_store("<a/>");
    assert_eq!(folder.run(&[]).status, Some(2));
    folder.run(&["qeury"]).fails(2, "query");
    folder.run(&["query", "s.og"]).fails(2, "<XPATH>");
    folder.run(&["query", "s.og", "/a", "--format", "yaml"]).fails(2, "jsonl");
    folder.run(&["query", "s.og", "--cuont", "/a"]).fails(2, "--count");
    folder.run(&["compact", "s.og", "--wait", "nan"]).fails(2, "seconds");
    folder.dump(&["s.og", "--labels", "--pages"]).fails(2, "--pages");
}

#[test]
fn a_second_writer_waits_and_readers_do_not() {
    let folder = Folder::with_store("<a/>");
    let store = ordgap::Store::open(folder.path("s.og")).unwrap();
    let transaction = store.write().unwrap();
    let patient = folder.command(ORDGAP, &["set", "s.og", "1", "waited", "--wait", "1e18"]).spawn().unwrap();
    folder.run(&["set", "s.og", "1", "x", "--wait", "0.1"]).fails(1, "busy");
    READERS.iter().for_each(|args| drop(folder.out(args)));
    drop(transaction);
    Ran::from(patient.wait_with_output().unwrap()).quietly();
    assert_eq!(folder.xml(), "<a>waited</a>");
}

#[test]
fn a_closed_pipe_ends_a_reader_quietly_and_stops_relabel() {
    let folder = Folder::with_store("<r><a/></r>");
    for args in READERS.into_iter().chain([&["--help"][..], &["completions", "bash"]]) {
        run_into(&folder, ORDGAP, args, closed_pipe()).quietly();
    }
    run_into(&folder, OGDUMP, &["s.og", "--labels"], closed_pipe()).quietly();
    let listed = folder.out(&["list", "s.og"]);
    run_into(&folder, ORDGAP, &["relabel", "s.og"], closed_pipe()).fails(1, "output");
    assert_eq!(folder.out(&["list", "s.og"]), listed);
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_under_the_output_is_an_error_that_says_what_was_committed() {
    let folder = Folder::with_store("<r><a/></r>");
    let full = || std::fs::File::options().write(true).open("/dev/full").unwrap();
    for args in READERS.into_iter().chain([&["relabel", "s.og"][..]]) {
        run_into(&folder, ORDGAP, args, full()).fails(1, "No space");
    }
    run_into(&folder, OGDUMP, &["s.og"], full()).fails(1, "No space");

    folder.write("edits", "{\"op\":\"insert\",\"target\":\"1\",\"at\":\"last\",\"xml\":\"<n/>\"}\n".repeat(2));
    run_into(&folder, ORDGAP, &["insert", "s.og", "1", "--last", "<b/>"], full()).fails(4, "is committed");
    run_into(&folder, ORDGAP, &["apply", "s.og", "edits"], full()).fails(4, "every edit is committed");
    run_into(&folder, ORDGAP, &["apply", "s.og", "edits", "--each"], full()).fails(4, "1 edit, up to line 1");
    assert_eq!(folder.xml(), "<r><a/><b/><n/><n/><n/></r>");

    let mute = folder.command(ORDGAP, &["delete", "s.og", "99"]).stderr(full()).status().unwrap();
    assert_eq!(mute.code(), Some(1));
}

#[test]
fn every_command_has_help_with_an_example_completions_and_a_place_in_the_manual() {
    let folder = Folder::new();
    let help = folder.out(&["--help"]);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let names: Vec<_> =
        listed.filter_map(|line| line.split_whitespace().next()).filter(|&name| name != "help").collect();
    assert!(names.len() >= READERS.len() + OTHERS.len(), "{help}");
    let scripts = ["bash", "zsh", "fish"].map(|shell| folder.out(&["completions", shell]));
    for name in names {
        let help = folder.out(&[name, "--help"]);
        assert!(
            help.split_once("Example").is_some_and(|(_, rest)| rest.contains(&format!("ordgap {name} "))),
            "{help}"
        );
        assert!(scripts.iter().all(|script| script.contains(name) && script.contains("strip-space")));
        assert!(include_str!("../../docs/commands.md").contains(&format!("| `{name} ")), "{name}");
    }
    assert!(folder.dump(&["--help"]).quietly().contains("ogdump shop.og"));
    assert_eq!(folder.out(&["--version"]), format!("ordgap {}\n", env!("CARGO_PKG_VERSION")));
    assert_eq!(folder.dump(&["--version"]).quietly(), format!("ogdump {}\n", env!("CARGO_PKG_VERSION")));
}
