//! Ctrl-C, while the command waits for more input.
#![cfg(unix)]

use std::io::{Read, Write};
use std::process::{Child, Command};
use std::time::Duration;

use crate::harness::{Folder, ORDGAP, Ran};

const APPEND: &str = "{\"op\":\"insert\",\"target\":\"1\",\"at\":\"last\",\"xml\":\"<n/>\"}\n";

/// More than a pipe holds, so the command is at work by the time that it is all written.
const PLENTY: usize = 30_000;

fn start(folder: &Folder, args: &[&str], input: &str) -> Child {
    let mut child = folder.command(ORDGAP, args).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(input.as_bytes()).unwrap();
    child
}

fn send(child: &Child, name: &str) {
    let kill = Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status();
    assert!(kill.unwrap().success());
}

fn signal(mut child: Child, name: &str) -> Ran {
    let _still_open = child.stdin.take();
    send(&child, name);
    child.wait_with_output().unwrap().into()
}

#[test]
fn an_interrupted_load_leaves_things_as_they_were() {
    let unfinished = format!("<r>{}", "<a>some text, and some more text</a>".repeat(PLENTY * 3));
    for (input, name) in [("-", "INT"), ("/dev/stdin", "TERM")] {
        let folder = Folder::new();
        signal(start(&folder, &["load", "s.og", input, "--skip-errors"], &unfinished), name).fails(1, "interrupted");
        assert_eq!(folder.files(), [""; 0]);

        folder.add("doc.xml", "<r/>");
        let before = folder.read("s.og");
        signal(start(&folder, &["load", "s.og", input], &unfinished), name).fails(1, "interrupted");
        assert!(folder.read("s.og") == before && folder.files() == ["s.og"]);
    }
}

#[test]
fn an_interrupted_apply_commits_nothing_more() {
    let folder = Folder::with_store("<r/>");
    let ran = signal(start(&folder, &["apply", "s.og"], &APPEND.repeat(PLENTY)), "INT");
    assert_eq!(ran.fails(1, "interrupted").stdout, "");

    let mut each = start(&folder, &["apply", "s.og", "--each"], APPEND);
    each.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    signal(each, "INT").fails(4, "1 edit, up to line 1");
    assert_eq!(folder.files(), ["s.og"]);
    assert_eq!(folder.xml(), "<r><n/></r>");
}

#[test]
fn a_command_that_is_stuck_dies_when_the_signal_is_repeated() {
    let folder = Folder::with_store("<r/>");
    let mut each = start(&folder, &["apply", "s.og", "--each", "--wait", "600"], APPEND);
    each.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    let store = ordgap::Store::open(folder.path("s.og")).unwrap();
    let _lock = store.write().unwrap();
    each.stdin.as_mut().unwrap().write_all(APPEND.as_bytes()).unwrap();
    let status = (0..60).find_map(|_| {
        std::thread::sleep(Duration::from_millis(300));
        each.try_wait().unwrap().or_else(|| {
            send(&each, "TERM");
            None
        })
    });
    // On a slow machine, the first signal can come before the line is read.
    assert!(status.is_some_and(|status| matches!(status.code(), None | Some(4))), "{status:?}");
    each.wait().unwrap();
    assert_eq!(folder.xml(), "<r><n/></r>");
}
