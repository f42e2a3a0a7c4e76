//! A real nginx on loopback, under a bounded load, against what its log predicts.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, LogNormal, Zipf};

use crate::common::*;

const LOG_FORMAT: &str = r#"$remote_addr - $remote_user [$time_local] "$request" $status $body_bytes_sent $upstream_cache_status $msec $host "$sent_http_cache_control""#;
const OBJECTS: u32 = 800;
const REQUESTS: u32 = 4000;
const GAP: Duration = Duration::from_millis(12);

/// Stops nginx, with its workers, when the test ends.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = Command::new("kill").arg(self.0.id().to_string()).status();
        let _ = self.0.wait();
    }
}

/// A cache with the stock manager, in front of an origin that serves the files in `www`.
fn configuration(cache_port: u16, origin_port: u16) -> String {
    format!(
        "daemon off; pid nginx.pid; error_log stderr; events {{}}
        http {{
            log_format timed '{LOG_FORMAT}';
            client_body_temp_path tmp; proxy_temp_path tmp; fastcgi_temp_path tmp; uwsgi_temp_path tmp; scgi_temp_path tmp;
            proxy_cache_path cache keys_zone=zone:1m max_size=2m manager_files=10000;
            server {{
                listen 127.0.0.1:{origin_port}; access_log off; log_not_found off; root www;
                location /obj/ {{ add_header Cache-Control max-age=3600; }}
                location /api/ {{ alias www/obj/; add_header Cache-Control no-store; }}
            }}
            server {{
                listen 127.0.0.1:{cache_port}; access_log access.log timed;
                location / {{ proxy_pass http://127.0.0.1:{origin_port}; proxy_cache zone; proxy_cache_key $host$request_uri; }}
            }}
        }}"
    )
}

fn fetch(port: u16, request: &str) -> std::io::Result<usize> {
    let mut stream = TcpStream::connect(("127.0.0.1", port))?;
    stream.set_read_timeout(Some(Duration::from_secs(20)))?;
    stream.write_all(request.as_bytes())?;
    stream.read_to_end(&mut Vec::new())
}

/// The tolerance is twice that for the reference logs, because nginx's manager starts a moment
/// before the log does, and the run has only four of its sweeps.
#[test]
#[ignore = "needs nginx on the path, and takes 50 s"]
fn a_real_nginx_has_the_hit_ratio_that_its_log_predicts() {
    let desk = Desk::new(&format!(
        "[clients]\ntrace = {{ file = 'access.log', log_format = '{LOG_FORMAT}' }}\n[caches]\nlike = 'nginx'\nsize = '2m'"
    ));
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for object in 1..=OBJECTS {
        let size: f64 = LogNormal::new(9.0, 1.0).unwrap().sample(&mut rng);
        desk.write(
            &format!("www/obj/{object}"),
            vec![b'x'; 200 + size as usize],
        );
    }
    // Started by root, nginx's workers run as another user.
    std::fs::set_permissions(desk.path(), std::fs::Permissions::from_mode(0o755)).unwrap();
    let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
    let [cache_port, origin_port] = listeners.map(|listener| listener.local_addr().unwrap().port());
    desk.write("nginx.conf", configuration(cache_port, origin_port));
    let mut nginx = Command::new("nginx");
    let server = Server(
        nginx
            .arg("-p")
            .arg(desk.path())
            .args(["-e", "stderr", "-c", "nginx.conf"])
            .spawn()
            .unwrap(),
    );
    let start = Instant::now();
    while fetch(origin_port, "GET /obj/1 HTTP/1.0\r\n\r\n").is_err() {
        assert!(
            start.elapsed() < Duration::from_secs(20),
            "nginx did not start"
        );
        std::thread::sleep(GAP);
    }

    let start = Instant::now();
    for step in 0..REQUESTS {
        std::thread::sleep((GAP * step).saturating_sub(start.elapsed()));
        assert!(
            start.elapsed() < Duration::from_secs(200),
            "nginx is too slow"
        );
        let object = Zipf::new(f64::from(OBJECTS), 0.9).unwrap().sample(&mut rng);
        let host = if rng.random_bool(0.7) {
            "www.example.com"
        } else {
            "img.example.com"
        };
        let (method, folder, header) = match rng.random_range(0..25) {
            0 => ("POST", "obj", ""),
            1 => ("HEAD", "obj", ""),
            2 => ("GET", "api", ""),
            3 => ("GET", "missing", ""),
            4 => ("GET", "obj", "If-None-Match: *\r\n"),
            _ => ("GET", "obj", ""),
        };
        fetch(
            cache_port,
            &format!("{method} /{folder}/{object} HTTP/1.0\r\nHost: {host}\r\n{header}\r\n"),
        )
        .unwrap();
    }
    drop(server);

    let log = desk.read("access.log");
    let logged =
        log.lines().filter(|line| line.contains(" HIT ")).count() as f64 / f64::from(REQUESTS);
    let summary = desk.run(&["run", "s.toml", "--json"]).json()["points"][0]["summary"].take();
    let figure = |metric: &str| summary[metric]["mean"].as_f64().unwrap();
    assert_eq!(
        [figure("requests"), figure("observed_hit_ratio")],
        [f64::from(REQUESTS), logged]
    );
    assert_near(figure("hit_ratio"), logged, 0.02);
    assert_near(
        figure("byte_hit_ratio"),
        figure("observed_byte_hit_ratio"),
        0.02,
    );
    let plain = desk.run(&["run", "s.toml", "--set", "caches={ size = '2MiB' }"]);
    assert!(
        plain.stderr.contains("likely causes"),
        "plain LRU is as good here: {}",
        plain.stdout
    );
}
