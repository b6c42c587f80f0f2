//! Too little room, too little permission, and damage, as the commands meet them.

use std::fs::{self, Permissions};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use crate::journal::*;

const NOBODY: u32 = 65534;

fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

fn fail(command: &mut Command, status: i32) -> String {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{command:?}: {message}");
    message
}

/// Leaves a commit in the log.
fn commit_and_die(journal: &Journal) {
    Applier::start(journal.writing("apply").arg("--each")).commit(&insertion("entry", 0));
    assert!(journal.file_names().contains(&"s.og-wal".into()));
}

#[test]
fn a_crashed_store_can_be_read_in_a_read_only_folder() {
    let (journal, tools) = (Journal::new(), tempfile::tempdir().unwrap());
    commit_and_die(&journal);
    let paths = [journal.path.clone(), journal.folder.path().join("s.og-wal")];
    let contents = || paths.each_ref().map(|path| fs::read(path).unwrap());
    let before = contents();

    // Permissions do not bind root, and the build folder may be closed to anyone else.
    let is_root = fs::metadata(&journal.path).unwrap().uid() == 0;
    let program = if is_root { tools.path().join("ordgap") } else { ORDGAP.into() };
    if is_root {
        succeed(Command::new("cp").arg(ORDGAP).arg(&program));
        [tools.path(), &program].into_iter().for_each(|path| set_mode(path, 0o755));
    }
    let unprivileged = |verb: &str| {
        let mut command = Command::new(&program);
        if is_root {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.arg(verb).arg(&journal.path);
        command
    };
    paths.iter().for_each(|path| set_mode(path, 0o444));
    set_mode(journal.folder.path(), 0o555);

    assert_eq!(succeed(unprivileged("query").args(["--count", "//entry"])), "1\n");
    assert!(succeed(&mut unprivileged("export")).contains("<number>0</number>"));
    succeed(&mut unprivileged("check"));
    assert!(fail(unprivileged("delete").arg("//entry"), 1).to_lowercase().contains("permission denied"));

    set_mode(journal.folder.path(), 0o755);
    assert_eq!(journal.file_names(), ["s.og", "s.og-wal"]);
    assert!(contents() == before);
}

#[test]
fn a_write_without_room_changes_nothing_and_works_once_there_is_room() {
    let (journal, inputs) = (Journal::new(), tempfile::tempdir().unwrap());
    let big = inputs.path().join("big.xml");
    let rows: String = (0..40_000).map(|number| format!("<row>{number}</row>")).collect();
    fs::write(&big, format!("<table>{rows}</table>")).unwrap();
    // With the signal ignored, a write past the limit fails as it does on a full disk.
    let cramped = |verb: &str, path: &Path| {
        let mut command = Command::new("sh");
        command.args(["-c", "trap '' XFSZ; ulimit -f 100; exec \"$@\"", "sh", ORDGAP, verb]).arg(path);
        command
    };
    let before = fs::read(&journal.path).unwrap();
    assert!(fail(cramped("load", &journal.path).arg(&big), 1).contains("cannot write"));
    fail(cramped("load", &journal.folder.path().join("new.og")).arg(&big), 1);
    fail(cramped("set", &journal.path).args(["/journal/copy", "--all", &"x".repeat(20_000)]), 1);
    assert_eq!(journal.file_names(), ["s.og"]);
    assert!(fs::read(&journal.path).unwrap() == before);

    succeed(journal.writing("load").arg(&big));
    let before = fs::read(&journal.path).unwrap();
    fail(&mut cramped("compact", &journal.path), 1);
    fail(cramped("backup", &journal.path).arg(journal.folder.path().join("copy.og")), 1);
    assert_eq!(journal.file_names(), ["s.og"]);
    assert!(fs::read(&journal.path).unwrap() == before);
    succeed(&mut journal.writing("compact"));
    succeed(&mut journal.command("check"));
}

#[test]
fn a_flipped_or_cut_store_ends_with_status_3_and_the_page() {
    let journal = Journal::new();
    let whole = fs::read(&journal.path).unwrap();
    let mut flipped = whole.clone();
    flipped[8192 + 20] ^= 1;
    for (bytes, page) in [(&flipped[..], "page 32"), (&whole[..8192 + 300], "page 33")] {
        fs::write(&journal.path, bytes).unwrap();
        for verb in ["export", "check", "compact"] {
            assert!(fail(&mut journal.command(verb), 3).contains(page), "{verb}");
        }
        assert!(fs::read(&journal.path).unwrap() == bytes);
    }
}

#[test]
fn a_log_from_before_a_restored_backup_is_refused_and_kept() {
    let journal = Journal::new();
    let (copy, log) = (journal.folder.path().join("copy.og"), journal.folder.path().join("s.og-wal"));
    succeed(journal.command("backup").arg(&copy));
    commit_and_die(&journal);
    fs::rename(&copy, &journal.path).unwrap();
    let before = fs::read(&log).unwrap();
    for verb in ["export", "compact"] {
        assert!(fail(&mut journal.command(verb), 3).contains("s.og-wal"));
    }
    assert!(fs::read(&log).unwrap() == before);
    fs::remove_file(&log).unwrap();
    assert_eq!(entries_at(&journal.path), Entries::new());
}
