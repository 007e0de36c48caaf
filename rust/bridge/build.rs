//! Compiles the C++ side of the bridge, and for tests the small C++ host.

fn main() {
    let mut bridges = vec!["src/router.rs", "src/study.rs"];
    let mut sources = Vec::new();
    if cfg!(feature = "test-host") {
        bridges.push("src/test_host.rs");
        sources.push("host/chain.cc");
    }
    cxx_build::bridges(&bridges)
        .files(&sources)
        .std("c++17")
        .extra_warnings(true)
        .compile("manet-bridge-cxx");
    for path in ["src", "host"] {
        println!("cargo::rerun-if-changed={path}");
    }
}
