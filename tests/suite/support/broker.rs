//! A real mosquitto on loopback, and a client of it.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::{Arc, Mutex};

use rumqttc::{AsyncClient, Event, MqttOptions, Packet, PublishOptions, QoS};
use serde_json::Value;

use super::server::until;

pub const USER: &str = "home";
pub const PASSWORD: &str = "p@ss word/1";

/// It is killed when dropped. It takes `USER` with `PASSWORD`, with TLS and without.
pub struct Broker {
    child: Option<Child>,
    pub folder: tempfile::TempDir,
    pub port: u16,
    pub tls_port: u16,
}

fn run(folder: &Path, program: &str, arguments: &[&str]) {
    let output = Command::new(program).args(arguments).current_dir(folder).output().expect(program);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

impl Broker {
    pub async fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let listeners = [0, 1].map(|_| std::net::TcpListener::bind("127.0.0.1:0").unwrap());
        let [port, tls_port] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let new_key = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2";
        for rest in [
            "-subj /CN=authority -keyout ca.key -out ca.pem",
            "-subj /CN=stranger -keyout other.key -out other.pem",
            "-subj /CN=broker -keyout broker.key -out broker.pem -CA ca.pem -CAkey ca.key \
             -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE",
        ] {
            run(
                folder.path(),
                "openssl",
                &Vec::from_iter(format!("{new_key} {rest}").split_whitespace()),
            );
        }
        run(folder.path(), "mosquitto_passwd", &["-c", "-b", "passwords", USER, PASSWORD]);
        // Started by root, it would become a user who cannot read this folder.
        let settings = format!(
            "user root\npassword_file passwords\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n\
             listener {tls_port} 127.0.0.1\ncertfile broker.pem\nkeyfile broker.key\n"
        );
        std::fs::write(folder.path().join("mosquitto.conf"), settings).unwrap();
        let mut broker = Self { child: None, folder, port, tls_port };
        broker.restart().await;
        broker
    }

    pub async fn restart(&mut self) {
        let program = Some(PathBuf::from("/usr/sbin/mosquitto")).filter(|path| path.exists());
        let mut command = Command::new(program.unwrap_or("mosquitto".into()));
        command
            .args(["-c", "mosquitto.conf"])
            .current_dir(self.folder.path())
            .stderr(Stdio::null());
        self.child = Some(command.spawn().expect("mosquitto"));
        until("the broker's start", async || {
            std::net::TcpStream::connect(("127.0.0.1", self.tls_port)).is_ok()
        })
        .await;
    }

    pub fn kill(&mut self) {
        if let Some(mut child) = self.child.take() {
            _ = child.kill();
            _ = child.wait();
        }
    }

    /// A client that hears every topic, until the broker ends.
    pub fn listen(&self) -> Listener {
        let mut options =
            MqttOptions::new(format!("test{}", rand::random::<u32>()), ("127.0.0.1", self.port));
        options.set_credentials(USER, PASSWORD);
        let ((client, mut events), heard) =
            (AsyncClient::builder(options).unbounded().build(), Heard::default());
        client.try_subscribe("#", QoS::AtLeastOnce).unwrap();
        let listener = Listener { client, heard: heard.clone() };
        tokio::spawn(async move {
            while let Ok(event) = events.poll().await {
                if let Event::Incoming(Packet::Publish(message)) = event {
                    let [topic, payload] = [message.topic, message.payload]
                        .map(|bytes| String::from_utf8(bytes.into()).unwrap());
                    heard
                        .lock()
                        .unwrap()
                        .insert(topic, serde_json::from_str(&payload).unwrap_or(payload.into()));
                }
            }
        });
        listener
    }
}

impl Drop for Broker {
    fn drop(&mut self) {
        self.kill();
    }
}

/// By topic, the last message.
type Heard = Arc<Mutex<HashMap<String, Value>>>;

pub struct Listener {
    client: AsyncClient,
    heard: Heard,
}

impl Listener {
    pub fn heard(&self) -> HashMap<String, Value> {
        self.heard.lock().unwrap().clone()
    }

    pub fn say(&self, topic: &str, payload: impl ToString) {
        self.client
            .try_publish(topic, payload.to_string(), PublishOptions::at_least_once())
            .unwrap();
    }

    /// Waits until the last message on a topic is as wanted, and returns it.
    pub async fn hear(&self, topic: &str, is_wanted: impl Fn(&Value) -> bool) -> Value {
        until(topic, async || self.heard.lock().unwrap().get(topic).is_some_and(&is_wanted)).await;
        self.heard.lock().unwrap()[topic].clone()
    }
}
