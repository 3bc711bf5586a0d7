//! The real binary on a durable Postgres, and a client that is as light as pgbench's.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

const KEY: &str = "the-key-of-the-benchmark";

/// The most memory that a process has had. None once it has ended.
pub fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 = status.split("VmHWM:").nth(1)?.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1.024e-3)
}

/// It is killed when dropped.
pub struct Process {
    child: Child,
    address: String,
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// The path of a binary.
#[derive(Clone, Copy)]
pub struct Build<'a>(pub &'a str);

impl Build<'_> {
    pub const THIS: Self = Self(env!("CARGO_BIN_EXE_gridclear"));

    pub fn server(self, database: &str, flags: &str) -> Process {
        self.start(database, &format!("serve --listen 127.0.0.1:0 {flags}"))
    }

    /// Logging is as by default, into a file.
    pub fn start(self, database: &str, line: &str) -> Process {
        let mut command = Command::new(self.0);
        command.args(line.split_whitespace()).args(["--database", database]);
        command.env("GRIDCLEAR_WEBHOOK_SECRET", KEY);
        command.env("GRIDCLEAR_OPERATOR_KEY", KEY).stderr(tempfile::tempfile().expect("a file"));
        let mut child = command.stdout(Stdio::piped()).spawn().expect("the binary");
        let mut ready = String::new();
        BufReader::new(child.stdout.as_mut().expect("piped"))
            .read_line(&mut ready)
            .expect("a line");
        Process { address: ready.trim().rsplit('/').next().expect("an address").into(), child }
    }
}

impl Process {
    pub fn connect(&self) -> Client {
        let stream = TcpStream::connect(&self.address).expect("a server");
        stream.set_nodelay(true).expect("a socket");
        Client { stream: BufReader::new(stream), key: KEY.into() }
    }

    fn status(&self, file: &str) -> String {
        std::fs::read_to_string(format!("/proc/{}/{file}", self.child.id())).expect("Linux")
    }

    pub fn peak_megabytes(&self) -> f64 {
        peak_megabytes(self.child.id()).expect("Linux")
    }

    /// Whether a thread with a settlement's low priority exists.
    pub fn is_computing(&self) -> bool {
        let threads = std::fs::read_dir(format!("/proc/{}/task", self.child.id())).expect("Linux");
        let niceness = |stat: &str| stat.split(' ').nth(18).map(str::to_owned);
        let own = niceness(&self.status("stat"));
        threads
            .filter_map(|thread| std::fs::read_to_string(thread.ok()?.path().join("stat")).ok())
            .any(|stat| niceness(&stat) != own)
    }
}

pub struct Client {
    stream: BufReader<TcpStream>,
    pub key: String,
}

impl Client {
    /// The body of an answer, which must be a success.
    pub fn send(&mut self, method: &str, path: &str, body: &str) -> Vec<u8> {
        let (head, answer) = self.try_send(method, path, body);
        assert!(head.starts_with("HTTP/1.1 2"), "{head}{}", String::from_utf8_lossy(&answer));
        answer
    }

    /// The head and the body of any answer.
    pub fn try_send(&mut self, method: &str, path: &str, body: &str) -> (String, Vec<u8>) {
        let (key, length) = (&self.key, body.len());
        let request = format!(
            "{method} /v1/{path} HTTP/1.1\r\nHost: loopback\r\nAuthorization: Bearer {key}\r\nContent-Length: {length}\r\n\r\n{body}"
        );
        self.stream.get_mut().write_all(request.as_bytes()).expect("a connection");
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            assert!(self.stream.read_line(&mut head).expect("an answer") > 0);
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut answer = vec![0; length.map_or(0, |length| length.parse().expect("a length"))];
        self.stream.read_exact(&mut answer).expect("a body");
        (head, answer)
    }

    pub fn json(&mut self, method: &str, path: &str, body: &str) -> Value {
        serde_json::from_slice(&self.send(method, path, body)).expect("JSON")
    }

    /// Returns the path of what was made.
    pub fn make(&mut self, path: &str, list: &str, body: &Value) -> String {
        let made = self.json("POST", path, &body.to_string());
        format!("{list}/{}", made["id"].as_str().expect("an id"))
    }

    pub fn cleared(&mut self, document: &Value) -> String {
        let market = self.make("markets", "markets", document);
        self.send("POST", &format!("{market}/clear"), "");
        market
    }

    pub fn settle(&mut self, market: &str, request: &Value) -> String {
        self.make(&format!("{market}/settlements"), "jobs", request)
    }

    pub fn result(&mut self, job: &str) -> Value {
        let mut job = self.json("GET", &format!("{job}?wait=600"), "");
        assert_eq!(job["status"], "succeeded");
        job["result"].take()
    }
}
