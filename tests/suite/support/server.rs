//! The real binary, serving a database of its own.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use sqlx::{Connection, PgConnection, SqliteConnection};
use tempfile::TempDir;

use super::binary;
use super::client::Client;
use super::cluster::Cluster;

static SHARED: LazyLock<Cluster> = LazyLock::new(|| Cluster::create().start(&["fsync=off"]));

/// Only so that a test which would hang fails.
pub const PATIENCE: Duration = Duration::from_secs(250);
pub const OPERATOR_KEY: &str = "the-operator-key-of-the-tests";
pub const WEBHOOK_SECRET: &str = "the-webhook-secret-of-the-tests";

#[derive(Clone)]
pub struct Database {
    pub url: String,
    pub folder: Arc<TempDir>,
}

impl Database {
    pub fn sqlite() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self {
            url: format!("sqlite:{}", folder.path().join("test.db").display()),
            folder: folder.into(),
        }
    }

    pub fn postgres() -> Self {
        Self::at(SHARED.database())
    }

    pub fn at(url: String) -> Self {
        Self { url, ..Self::sqlite() }
    }

    /// The first column of a statement's rows, for what no route shows or does.
    pub async fn sql(&self, statement: impl Into<String>) -> Vec<i64> {
        let statement = sqlx::AssertSqlSafe(statement.into());
        if self.url.starts_with("sqlite:") {
            let mut connection = SqliteConnection::connect(&self.url).await.unwrap();
            return sqlx::query_scalar(statement).fetch_all(&mut connection).await.unwrap();
        }
        let mut connection = PgConnection::connect(&self.url).await.unwrap();
        sqlx::query_scalar(statement).fetch_all(&mut connection).await.unwrap()
    }

    /// Stops the markets' clock at a later time.
    pub async fn set_clock(&self, seconds: i64) {
        self.sql(format!("INSERT INTO market_clock VALUES ({seconds})")).await;
    }

    pub async fn until_any(&self, statement: &'static str) {
        until(statement, async || !self.sql(statement).await.is_empty()).await;
    }

    /// Until so many sessions of Postgres wait for a lock.
    pub async fn until_blocked(&self, count: i64) {
        let waiting = "SELECT COUNT(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
        until(waiting, async || self.sql(waiting).await[0] >= count).await;
    }

    pub async fn until_logged(&self, text: &str) {
        until(text, async || self.log().contains(text)).await;
    }

    /// A command whose log goes to this database's folder.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let log =
            std::fs::File::options().create(true).append(true).open(self.folder.path().join("log"));
        let mut command = binary();
        command
            .args(arguments)
            .env("GRIDCLEAR_DATABASE", &self.url)
            .env("GRIDCLEAR_OPERATOR_KEY", OPERATOR_KEY);
        command.env("GRIDCLEAR_WEBHOOK_SECRET", WEBHOOK_SECRET);
        command.env("GRIDCLEAR_HEARTBEAT_SECONDS", "1").stderr(log.unwrap());
        command
    }

    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path().join("log")).unwrap_or_default()
    }

    pub fn serve(&self) -> (Process, Client) {
        self.serve_with(&[])
    }

    pub fn serve_with(&self, flags: &[&str]) -> (Process, Client) {
        let process = Process::start(
            self,
            self.command(&["serve", "--listen", "127.0.0.1:0"]).args(flags),
            "listening on ",
        );
        let client = process.client();
        (process, client)
    }

    pub fn work(&self, flags: &[&str]) -> Process {
        Process::start(self, self.command(&["worker"]).args(flags), "waiting for jobs")
    }
}

/// Waits for a state that sends no signal.
pub async fn until(what: &str, holds: impl AsyncFn() -> bool) {
    let started = Instant::now();
    while !holds().await {
        assert!(started.elapsed() < PATIENCE, "it never came about: {what}");
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
}

/// It is killed when dropped.
pub struct Process {
    child: Child,
    database: Database,
    /// What it printed until it was ready.
    pub printed: Vec<String>,
}

impl Process {
    pub fn start(database: &Database, command: &mut Command, ready: &str) -> Self {
        let child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut process = Self { child, database: database.clone(), printed: Vec::new() };
        let mut lines = BufReader::new(process.child.stdout.as_mut().unwrap()).lines();
        while !process.printed.last().is_some_and(|line| line.starts_with(ready)) {
            process.printed.push(lines.next().expect("it ended before it was ready").unwrap());
        }
        process
    }

    pub fn client(&self) -> Client {
        Client::new(self.printed.last().unwrap().rsplit(' ').next().unwrap(), OPERATOR_KEY)
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn signal(&self, name: &str) {
        let sent = Command::new("sh")
            .args(["-c", r#"kill -s "$0" "$1""#, name, &self.id().to_string()])
            .status();
        assert!(sent.unwrap().success());
    }

    pub fn kill(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }

    /// Asks it to stop, and waits until it has.
    pub fn stop(mut self) {
        self.signal("TERM");
        assert!(self.child.wait().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.kill();
        let log = self.database.log();
        if std::thread::panicking() {
            log.lines()
                .filter(|line| !line.contains("finished processing request"))
                .for_each(|line| eprintln!("{line}"));
        } else {
            assert!(!log.contains("panicked"), "{log}");
        }
    }
}
