//! Runs the README's commands, and compares what they print with what it shows.
#![cfg(feature = "cli")]

use std::path::Path;
use std::process::Command;
use std::{env, fs};

#[test]
fn the_commands_print_what_the_readme_shows() {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("examples")).unwrap();
    fs::write(folder.path().join("examples/library.xml"), include_str!("../examples/library.xml")).unwrap();
    let binaries = Path::new(env!("CARGO_BIN_EXE_ordgap")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), env::var("PATH").unwrap());

    let blocks =
        include_str!("../README.md").split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
    let commands: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    assert!(commands.len() >= 5, "the tour has gone missing");
    for shown in commands {
        let (command, expected) = shown.split_once('\n').unwrap_or((shown, ""));
        let output = Command::new("sh").args(["-c", command]).current_dir(&folder).env("PATH", &path).output().unwrap();
        assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(String::from_utf8(output.stdout).unwrap().trim_end(), expected, "{command}");
    }
}
