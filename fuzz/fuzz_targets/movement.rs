//! Movement in ns-2's format, BonnMotion's or CSV.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    manet_fuzz::plan_with("traffic.flows = 0", "mobility.file", bytes);
});
