//! The explorer's HTTP: listening on loopback, refusing what does not come from its own page, and routing.
//!
//! `GET /` gives the page. `POST /ask`, `/status` and `/stop` take and give JSON.

use std::io::Read;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::time::Duration;

use oxhttp::model::{Body, Method, Request, Response, StatusCode, header};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::controls::Edits;
use super::explorer::{Explorer, Question};
use super::jobs::Jobs;
use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_scenario::Scenario;

const MOST_BYTES: u64 = 256 * 1024;
const MOST_CONNECTIONS: usize = 64;
/// A connection that sends or takes nothing for so long is closed.
const PATIENCE: Duration = Duration::from_secs(60);

/// An explorer that is being served. It goes on until the process ends, even if this is dropped.
pub struct Server {
    address: SocketAddr,
    listening: oxhttp::ListeningServer,
}

impl Server {
    /// The address of the page, as in `http://127.0.0.1:8000/`.
    pub fn url(&self) -> String {
        format!("http://{}/", self.address)
    }

    /// Opens the page in the user's browser.
    pub fn open(&self) -> Result<()> {
        open::that_detached(self.url())
            .map_err(|cause| Error::system(format!("cannot open a browser: {cause}")))
    }

    /// Waits for as long as the server runs.
    pub fn wait(self) -> Result<()> {
        self.listening
            .join()
            .map_err(|cause| Error::system(format!("the server has stopped: {cause}")))
    }
}

/// Serves the page for `scenario` on 127.0.0.1, from threads of its own. The `port` 0 takes a free one.
pub fn serve(scenario: &Scenario, port: u16) -> Result<Server> {
    let explorer = Explorer::new(scenario)?;
    let refusal = |cause: std::io::Error| {
        Error::system(format!("cannot listen on 127.0.0.1:{port}: {cause}"))
            .with_help("choose another port, or give none")
    };
    // The library does not tell which port it got, so a free one is found beforehand.
    let address = TcpListener::bind((Ipv4Addr::LOCALHOST, port))
        .and_then(|trial| trial.local_addr())
        .map_err(refusal)?;
    let site = Site {
        explorer,
        jobs: Jobs::default(),
        port: address.port(),
    };
    let listening = oxhttp::Server::new(move |request| site.handle(request))
        .bind(address)
        .with_global_timeout(PATIENCE)
        .with_max_concurrent_connections(MOST_CONNECTIONS)
        .spawn()
        .map_err(refusal)?;
    Ok(Server { address, listening })
}

/// The body of a request.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Message {
    /// The number that the page gives to the work, by which it asks for its status or stops it.
    job: u64,
    question: Option<Question>,
    #[serde(default)]
    edits: Edits,
}

/// The status of a response that is no answer, and its message.
type Refusal = (StatusCode, String);

fn refuse<T>(status: StatusCode, problem: &str) -> std::result::Result<T, Refusal> {
    Err((status, format!("error: {problem}")))
}

/// The command's message for `error`. A place is left out unless it is in what the user typed or in a file.
fn shown(error: &Error) -> String {
    match (error.location(), error.help()) {
        (Some((cachenet_scenario::builder::SOURCE, _)), Some(help)) => {
            Error::input(error.message()).with_help(help).to_string()
        }
        _ => error.to_string(),
    }
}

struct Site {
    explorer: Explorer,
    jobs: Jobs,
    port: u16,
}

impl Site {
    /// Another site's page has another Origin. If its name has been made to point here, it has another Host.
    fn check_sender(&self, request: &Request<Body>) -> std::result::Result<(), Refusal> {
        let texts = |name| {
            Vec::from_iter(
                request
                    .headers()
                    .get_all(name)
                    .iter()
                    .map(|value| value.to_str().unwrap_or_default()),
            )
        };
        let is_ours = |host: &str| {
            let (name, port) = host.split_once(':').unwrap_or((host, "80"));
            ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
        };
        match texts(header::HOST)[..] {
            [host] if is_ours(host) => match texts(header::ORIGIN)
                .iter()
                .all(|origin| origin.strip_prefix("http://") == Some(host))
            {
                true => Ok(()),
                false => refuse(
                    StatusCode::FORBIDDEN,
                    "the explorer answers only its own page",
                ),
            },
            _ => refuse(
                StatusCode::FORBIDDEN,
                &format!(
                    "the explorer answers only at http://127.0.0.1:{}/",
                    self.port
                ),
            ),
        }
    }

    fn read_message(request: &mut Request<Body>) -> std::result::Result<Message, Refusal> {
        // A form on another site cannot send this type.
        if !request
            .headers()
            .get(header::CONTENT_TYPE)
            .is_some_and(|value| value.as_bytes().starts_with(b"application/json"))
        {
            return refuse(
                StatusCode::UNSUPPORTED_MEDIA_TYPE,
                "a request must be application/json",
            );
        }
        let mut bytes = Vec::new();
        let read = request
            .body_mut()
            .take(MOST_BYTES + 1)
            .read_to_end(&mut bytes);
        if bytes.len() as u64 > MOST_BYTES {
            return refuse(
                StatusCode::PAYLOAD_TOO_LARGE,
                &format!("a request may have at most {MOST_BYTES} bytes"),
            );
        }
        read.and_then(|_| Ok(serde_json::from_slice(&bytes)?))
            .or_else(|cause| {
                refuse(
                    StatusCode::BAD_REQUEST,
                    &format!("this is not a request of the page: {cause}"),
                )
            })
    }

    fn ask(
        &self,
        Message {
            job,
            question,
            edits,
        }: Message,
    ) -> std::result::Result<Json, Refusal> {
        let Some(question) = question else {
            return refuse(StatusCode::BAD_REQUEST, "the request has no question");
        };
        self.jobs
            .run(job, |options| {
                self.explorer.respond(&question, &edits, options)
            })
            .or_else(|error| match error.kind() {
                ErrorKind::Interrupted => Ok(json!({ "stopped": true })),
                ErrorKind::Input => Err((StatusCode::UNPROCESSABLE_ENTITY, shown(&error))),
                _ => Err((StatusCode::SERVICE_UNAVAILABLE, error.to_string())),
            })
    }

    /// The type and the text of the answer.
    fn route(
        &self,
        request: &mut Request<Body>,
    ) -> std::result::Result<(&'static str, String), Refusal> {
        self.check_sender(request)?;
        let answer = match (request.method(), request.uri().path()) {
            (&Method::GET, "/") => {
                return Ok(("text/html; charset=utf-8", self.explorer.page.clone()));
            }
            (&Method::POST, "/ask") => self.ask(Self::read_message(request)?)?,
            (&Method::POST, "/status") => json!(self.jobs.status(Self::read_message(request)?.job)),
            (&Method::POST, "/stop") => {
                self.jobs.stop(Self::read_message(request)?.job);
                json!({})
            }
            _ => return refuse(StatusCode::NOT_FOUND, "there is nothing here"),
        };
        Ok(("application/json", answer.to_string()))
    }

    fn handle(&self, request: &mut Request<Body>) -> Response<Body> {
        let (status, kind, text) = match self.route(request) {
            Ok((kind, text)) => (StatusCode::OK, kind, text),
            Err((status, message)) => (
                status,
                "application/json",
                json!({ "error": message }).to_string(),
            ),
        };
        Response::builder()
            .status(status)
            .header(header::CONTENT_TYPE, kind)
            .header(header::CACHE_CONTROL, "no-store")
            .header(header::X_CONTENT_TYPE_OPTIONS, "nosniff")
            .header(header::X_FRAME_OPTIONS, "DENY")
            .body(Body::from(text))
            .expect("the headers are valid")
    }
}
