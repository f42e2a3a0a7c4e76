//! The `cachenet` command.

fn main() -> std::process::ExitCode {
    cachenet::cli::main(std::env::args_os()).into()
}
