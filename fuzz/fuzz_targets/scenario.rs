//! A scenario file, and its copy by `to_toml`.
#![no_main]

use manet_scenario::Scenario;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    manet_fuzz::with_file(bytes, |path| {
        let Ok(scenario) = Scenario::open(path, &[]) else { return };
        // The fuzzer must not choose which other files are opened.
        if !scenario.files().is_empty() {
            return;
        }
        let Ok(plan) = scenario.plan(1) else { return };
        manet_fuzz::assert_sound(&plan);
        let copy = Scenario::parse("copy", &scenario.to_toml()).unwrap().plan(1).unwrap();
        assert!((plan.tracks, plan.flows, plan.links) == (copy.tracks, copy.flows, copy.links));
    });
});
