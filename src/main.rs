//! The `manet` command.

/// It asks for huge pages, which spare a large network many waits for memory.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    manet_cli::run(&manet_protocols::registry())
}
