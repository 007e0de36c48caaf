//! The `manet` command.

fn main() -> std::process::ExitCode {
    manet_cli::main()
}
