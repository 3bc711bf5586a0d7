//! A throwaway Postgres cluster, from the installed binaries.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{Receiver, channel};

/// Postgres refuses to run as root.
const NOBODY: u32 = 65534;
/// Lines on its standard input crash and restart Postgres in turn. It lives until that closes, so
/// it ends with the tests, however they end.
const KEEPER: &str = r#"while
    "$0" -D data -k "$PWD" -c listen_addresses= -c max_connections=300 "$@" &
    read -r _; kill -QUIT $!; wait; echo "the keeper waits" >&2; read -r _
do :; done; rm -rf "$PWD""#;

pub struct Cluster {
    pub folder: PathBuf,
    databases: AtomicU32,
    running: Mutex<Option<(Child, Receiver<String>)>>,
}

pub fn program(name: &str) -> PathBuf {
    let debian = std::fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .map(|version| version.unwrap().path().join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folder = std::env::split_paths(&path)
        .chain(debian)
        .chain(["/usr/sbin".into()])
        .find(|folder| folder.join(name).exists());
    folder.unwrap_or_else(|| panic!("{name} is not installed: `make test` installs it")).join(name)
}

impl Cluster {
    /// It is not yet running.
    pub fn create() -> Self {
        // Not under TMPDIR, which may be too deep for a socket's name, or closed to another user.
        let folder =
            tempfile::Builder::new().prefix("gridclear-pg").tempdir_in("/tmp").unwrap().keep();
        if folder.metadata().unwrap().uid() == 0 {
            chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
        }
        let cluster = Self { folder, databases: AtomicU32::new(0), running: Mutex::default() };
        cluster.run("initdb -D data -U gridclear -A trust -E UTF8 --no-sync");
        cluster
    }

    pub fn command(&self, name: &str) -> Command {
        let mut command = Command::new(program(name));
        command.current_dir(&self.folder).env("LC_ALL", "C").env_remove("PGPORT");
        if self.folder.metadata().unwrap().uid() == NOBODY {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    /// Runs a program in the cluster's folder, as its owner.
    pub fn run(&self, line: &str) -> String {
        let (name, arguments) = line.split_once(' ').unwrap();
        let done = self.command(name).args(arguments.split(' ')).output().unwrap();
        assert!(done.status.success(), "{done:?}");
        String::from_utf8(done.stdout).unwrap()
    }

    pub fn start(self, settings: &[&str]) -> Self {
        let mut keeper = self.command("sh");
        keeper.args(["-c", KEEPER]).arg(program("postgres"));
        keeper.args(settings.iter().flat_map(|setting| ["-c", setting]));
        keeper.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped());
        let (mut keeper, (sender, log)) = (keeper.spawn().unwrap(), channel());
        let lines = BufReader::new(keeper.stderr.take().unwrap()).lines().map_while(Result::ok);
        std::thread::spawn(move || lines.for_each(|line| _ = sender.send(line)));
        *self.running.lock().unwrap() = Some((keeper, log));
        self.tell("", "ready to accept connections");
        self
    }

    /// The lines that it has logged since this was last asked.
    #[allow(dead_code, reason = "the benchmarks use it")]
    pub fn new_log(&self) -> Vec<String> {
        self.running.lock().unwrap().iter().flat_map(|(_, log)| log.try_iter()).collect()
    }

    fn tell(&self, order: &str, done: &str) {
        let mut running = self.running.lock().unwrap();
        let (keeper, log) = running.as_mut().unwrap();
        keeper.stdin.as_mut().unwrap().write_all(order.as_bytes()).unwrap();
        // Only so that a cluster that cannot start fails the test, and does not hang it.
        let next = || log.recv_timeout(std::time::Duration::from_secs(120)).ok();
        let mut seen = Vec::new();
        let found = std::iter::from_fn(next).any(|line| (line.contains(done), seen.push(line)).0);
        assert!(found, "Postgres never said {done:?}: {seen:#?}");
    }

    /// Ends every process at once, so that the restart has to recover from the log.
    pub fn crash(&self) {
        self.tell("\n", "the keeper waits");
    }

    pub fn restart(&self) {
        self.tell("\n", "ready to accept connections");
    }

    /// The URL of a new, empty database.
    pub fn database(&self) -> String {
        let name = format!("test{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let host = self.folder.display();
        self.run(&format!("createdb -h {host} -p 5432 -U gridclear -T template0 {name}"));
        format!("postgres://gridclear@localhost:5432/{name}?host={host}")
    }
}
