//! `ordgap tables` and `ordgap sql`.

use std::process::Command;

use rusqlite::Connection;

use crate::samples::Sample;

/// The exit status, standard output and standard error.
fn ordgap(sample: &Sample, args: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_ordgap")).args(args).current_dir(&sample.folder).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn the_sql_of_one_command_runs_on_the_tables_of_the_other() {
    let sample = Sample::of(&[("a", "<r><i>x</i></r>"), ("b", "<r><i>y</i><i>x</i></r>")]);
    let (status, out, message) = ordgap(&sample, &["tables", "sample.og", "--sqlite", "b.db", "--doc", "b"]);
    assert_eq!((status, &*out, &*message), (0, "", "wrote 10 rows to b.db\n"));

    let (_, select, _) = ordgap(&sample, &["sql", "//i[. = $value]", "--var", "value=x"]);
    let database = Connection::open(sample.folder.path().join("b.db")).unwrap();
    let found: (String, String) = database.query_one(&select, [], |row| row.try_into()).unwrap();
    assert_eq!(found, ("21".to_owned(), "b".to_owned()));
}

#[test]
fn scripts_and_folders_are_written() {
    let sample = Sample::of_the_paper();
    let (status, script, _) = ordgap(&sample, &["tables", "sample.og", "--postgres"]);
    assert!(status == 0 && script.contains("\n31\t41\t3\t21\t11\t") && script.ends_with("COMMIT;\n"), "{script}");
    assert!(ordgap(&sample, &["sql", "//a[. > 1]", "--dialect", "postgres"]).1.contains("xpath_number("));

    assert_eq!(ordgap(&sample, &["tables", "sample.og", "--csv", "new/out"]).0, 0);
    let elements = std::fs::read_to_string(sample.folder.path().join("new/out/iTable.csv")).unwrap();
    assert!(elements.starts_with("Start,End,Level,Pstart,Value,") && elements.lines().count() == 27, "{elements}");
}

#[test]
fn failures_have_their_status_and_print_no_result() {
    let sample = Sample::of_the_paper();
    let cases: [(&[&str], i32, &str); 7] = [
        (&["tables", "sample.og"], 2, "--sqlite"),
        (&["tables", "sample.og", "--postgres", "--csv", "out"], 2, "cannot be used with"),
        (&["tables", "sample.og", "--sqlite", "sample.og"], 1, "already exists"),
        (&["tables", "sample.og", "--sqlite", "missing/a.db"], 1, "cannot create missing/a.db"),
        (&["tables", "sample.og", "--csv", "sample.og"], 1, "cannot create the folder sample.og"),
        (&["tables", "sample.og", "--postgres", "--doc", "other"], 1, "no document named `other`"),
        (&["sql", "//a[last()]"], 1, "`last()` cannot be translated"),
    ];
    for (args, expected, words) in cases {
        let (status, out, message) = ordgap(&sample, args);
        assert!(status == expected && out.is_empty() && message.contains(words), "{args:?}: {status} {message}");
    }
}
