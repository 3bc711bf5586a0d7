//! A throwaway Postgres cluster, from the installed binaries.

use std::io::{BufRead, BufReader};
use std::os::unix::fs::{MetadataExt, chown};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU32, Ordering};

/// Postgres refuses to run as root.
const NOBODY: u32 = 65534;
/// It lives until its standard input closes, so it ends with the tests, however they end.
const KEEPER: &str = r#""$0" -D data -k "$PWD" -c listen_addresses= -c fsync=off -c max_connections=300 &
    read -r _; kill -QUIT $!; wait; rm -rf "$PWD""#;

pub static SHARED: LazyLock<Cluster> = LazyLock::new(Cluster::start);

pub struct Cluster {
    folder: PathBuf,
    databases: AtomicU32,
    _keeper: Child,
}

fn program(name: &str) -> PathBuf {
    let debian = std::fs::read_dir("/usr/lib/postgresql")
        .into_iter()
        .flatten()
        .map(|version| version.unwrap().path().join("bin"));
    let path = std::env::var_os("PATH").unwrap_or_default();
    let folder =
        std::env::split_paths(&path).chain(debian).find(|folder| folder.join(name).exists());
    folder.expect("Postgres is not installed: `make test` installs it").join(name)
}

impl Cluster {
    pub fn start() -> Self {
        // Not under TMPDIR, which may be too deep for a socket's name, or closed to another user.
        let folder =
            tempfile::Builder::new().prefix("gridclear-pg").tempdir_in("/tmp").unwrap().keep();
        let as_root = folder.metadata().unwrap().uid() == 0;
        let command = |program: PathBuf| {
            let mut command = Command::new(program);
            command.current_dir(&folder).env("LC_ALL", "C").env_remove("PGPORT");
            if as_root {
                chown(&folder, Some(NOBODY), Some(NOBODY)).unwrap();
                command.uid(NOBODY).gid(NOBODY);
            }
            command
        };
        let made = command(program("initdb"))
            .args(["-D", "data", "-U", "gridclear", "-A", "trust", "-E", "UTF8", "--no-sync"])
            .output()
            .unwrap();
        assert!(made.status.success(), "{made:?}");
        let mut keeper = command("sh".into());
        keeper.args(["-c", KEEPER]).arg(program("postgres"));
        let mut keeper = keeper
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut log = BufReader::new(keeper.stderr.take().unwrap()).lines().map_while(Result::ok);
        let last =
            log.find(|line| line.contains("ready to accept connections") || line.contains("FATAL"));
        assert!(
            last.as_ref().is_some_and(|line| line.contains("ready")),
            "Postgres did not start: {last:?}"
        );
        std::thread::spawn(move || log.for_each(drop));
        Self { folder, databases: AtomicU32::new(0), _keeper: keeper }
    }

    /// The URL of a new, empty database.
    pub fn database(&self) -> String {
        let name = format!("test{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let made = Command::new(program("createdb"))
            .arg("-h")
            .arg(&self.folder)
            .args(["-p", "5432", "-U", "gridclear", "-T", "template0", &name])
            .output()
            .unwrap();
        assert!(made.status.success(), "{made:?}");
        format!("postgres://gridclear@localhost:5432/{name}?host={}", self.folder.display())
    }
}
