//! A snapshot's tables in each engine, by each way of getting them there.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use ordgap::Snapshot;
use ordgap::tables::{Dialect, Export};
use rusqlite::Connection;
use rusqlite::types::ValueRef;
use tempfile::TempDir;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Route {
    Sqlite,
    SqliteShellFromCsv,
    Postgres,
}

impl Route {
    pub fn dialect(self) -> Dialect {
        if self == Self::Postgres { Dialect::Postgres } else { Dialect::Sqlite }
    }
}

/// Makes a test for each route out of a function that takes one.
macro_rules! on_every_route {
    ($($test:ident),*) => {$(
        mod $test {
            use crate::engines::Route;

            #[test]
            fn sqlite() {
                super::$test(Route::Sqlite);
            }

            #[test]
            #[ignore = "needs the sqlite3 shell"]
            fn sqlite_shell_from_csv() {
                super::$test(Route::SqliteShellFromCsv);
            }

            #[test]
            #[ignore = "needs ORDGAP_TEST_PGHOST"]
            fn postgres() {
                super::$test(Route::Postgres);
            }
        }
    )*};
}
pub(crate) use on_every_route;

/// Fields as text, with NULL as the empty string.
pub type Rows = Vec<Vec<String>>;

pub struct Engine {
    route: Route,
    folder: TempDir,
    /// Tests share one PostgreSQL database, each in a schema of its own.
    schema: String,
}

impl Engine {
    pub fn with(snapshot: &Snapshot, route: Route) -> Self {
        let engine = Self { route, folder: TempDir::new().unwrap(), schema: format!("test_{}", fastrand::u64(..)) };
        let (export, folder) = (Export::new(snapshot), engine.folder.path());
        match route {
            Route::Sqlite => {
                export.to_sqlite(folder.join("tables.db")).unwrap();
            }
            Route::SqliteShellFromCsv => {
                export.to_csv(folder).unwrap();
                engine.run_file(&folder.join("import-sqlite.sql"));
            }
            Route::Postgres => {
                export.to_postgres(File::create(folder.join("import.sql")).unwrap()).unwrap();
                engine.run(&format!("CREATE SCHEMA {};", engine.schema));
                engine.run_file(&folder.join("import.sql"));
            }
        }
        engine
    }

    pub fn select(&self, select: &str) -> Rows {
        self.select_each(&[format!("{select};")]).remove(0)
    }

    /// The rows of each statement.
    pub fn select_each(&self, selects: &[String]) -> Vec<Rows> {
        if self.route == Route::Sqlite {
            let database = Connection::open(self.folder.path().join("tables.db")).unwrap();
            return selects
                .iter()
                .map(|sql| select(&database, sql).unwrap_or_else(|error| panic!("{error}\n{sql}")))
                .collect();
        }
        let script: String = selects.iter().map(|select| format!("{select}\nSELECT 'end of rows';\n")).collect();
        let output = self.run(&script);
        let mut reader = csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(&output[..]);
        let rows: Rows = reader.deserialize().collect::<Result<_, _>>().unwrap();
        rows.split(|row| row == &["end of rows"]).take(selects.len()).map(<[_]>::to_vec).collect()
    }

    fn run(&self, script: &str) -> Vec<u8> {
        let file = self.folder.path().join("script.sql");
        fs::write(&file, script).unwrap();
        self.run_file(&file)
    }

    fn run_file(&self, script: &Path) -> Vec<u8> {
        let mut client = if self.route == Route::Postgres { self.psql() } else { sqlite3() };
        let output = client.current_dir(&self.folder).stdin(File::open(script).unwrap()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    fn psql(&self) -> Command {
        let socket = std::env::var("ORDGAP_TEST_PGHOST").expect("ORDGAP_TEST_PGHOST names the folder of .ci/postgres");
        assert!(socket.starts_with('/'), "ORDGAP_TEST_PGHOST must be an absolute path, not a host");
        let mut psql = Command::new("psql");
        // No setting of the user's may lead to another server.
        psql.env_clear().envs(std::env::var_os("PATH").map(|path| ("PATH", path))).env("PGCLIENTENCODING", "UTF8");
        psql.env("PGOPTIONS", format!("-c search_path={} -c jit=off", self.schema));
        psql.args(["-X", "-q", "-t", "--csv", "-v", "ON_ERROR_STOP=1", "-h", &socket, "-U", "postgres", "postgres"]);
        psql
    }
}

fn sqlite3() -> Command {
    let mut shell = Command::new("sqlite3");
    shell.args(["-bail", "-csv", "tables.db"]);
    shell
}

fn select(database: &Connection, sql: &str) -> rusqlite::Result<Rows> {
    let mut statement = database.prepare(sql)?;
    let columns = statement.column_count();
    let text = |value: ValueRef<'_>| match value {
        ValueRef::Null => String::new(),
        ValueRef::Integer(number) => number.to_string(),
        other => other.as_str().expect("no label or value is a float").to_owned(),
    };
    statement.query_map([], |row| (0..columns).map(|column| row.get_ref(column).map(text)).collect())?.collect()
}
