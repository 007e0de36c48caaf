//! SUMO's activity file.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    manet_fuzz::with_file(b"0 0 0\n0 1 1\n0 2 2", |path| {
        let text = format!("traffic.flows = 0\nmobility.file = '{}'", path.display());
        manet_fuzz::plan_with(&text, "mobility.activity_file", bytes);
    });
});
