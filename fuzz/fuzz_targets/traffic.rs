//! Traffic from cbrgen or CSV.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    manet_fuzz::plan_with("nodes.count = 8\nmobility.model = 'static'", "traffic.file", bytes);
});
