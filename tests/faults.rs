//! Campaigns in which runs die or hang.
//!
//! This program has two roles. With `FAULT` set it is a user's `manet`, with a protocol that has that
//! fault. Without, it runs the tests, which start it in the first role.

mod program;

use std::hint::black_box;
use std::io::{BufRead, BufReader};
use std::process::{self, Command, ExitCode, Stdio};
use std::{env, fs, thread};

use libtest_mimic::{Arguments, Trial};
use manet_core::{Context, Definition, Duration, Event, Layer, Protocol, TimerId};
use manet_protocols::{REGISTRY, aodv};
use program::{Desk, ended};

/// The faulty protocol comes first, so that every other run comes after one of its.
const COMPARE: &str = "compare small.toml --protocols faulty,aodv --seeds 2 --vary nodes.count=15,8 \
                       --figures sent --jobs 1 --out a";
const PATIENCE: &str = "--patience 3";

/// Each fault, with the words that must name it.
const FAULTS: [(&str, &str); 11] = [
    ("panic", "the run panicked: no route"),
    ("abort", "SIGABRT"),
    ("exit", "died (exit status: 0): last words"),
    ("kill", "SIGKILL"),
    ("memory", "memory allocation of"),
    ("recursion", "overflow"),
    ("loop", "one event did not end"),
    ("deadlock", "one event did not end"),
    ("stop", "one event did not end"),
    ("timer-at-once", "one event did not end"),
    ("timer-that-creeps", "timers kept setting each other off"),
];

/// AODV whose node 14, if there is one, goes wrong in the first run that reaches it.
struct Faulty {
    fault: String,
    timer: Option<TimerId>,
}

impl Layer for Faulty {
    fn handle(&mut self, ctx: &mut Context<'_>, event: Event<'_>, inner: &mut dyn Protocol) {
        match event {
            Event::Timer(id) if Some(id) == self.timer => return self.go_wrong(ctx),
            Event::LinkUp if ctx.address().node() == 14 && fs::remove_file("armed").is_ok() => {
                self.timer = Some(ctx.set_timer(Duration::from_secs(2)));
            }
            _ => {}
        }
        inner.handle(ctx, event);
    }
}

impl Faulty {
    fn go_wrong(&mut self, ctx: &mut Context<'_>) {
        let signal = |name| _ = Command::new("sh").args(["-c", "kill -$0 $PPID", name]).status();
        match &*self.fault {
            "panic" => panic!("no route"),
            "abort" => process::abort(),
            "exit" => {
                eprint!("last words");
                process::exit(0)
            }
            "kill" => signal("KILL"),
            "stop" => signal("STOP"),
            "memory" => _ = black_box(Vec::<u8>::with_capacity(1 << 62)),
            "recursion" => _ = depth(),
            "loop" => while black_box(true) {},
            "deadlock" => {
                println!("stuck");
                let _held = std::io::stderr().lock();
                while black_box(true) {
                    thread::park();
                }
            }
            "timer-at-once" => self.timer = Some(ctx.set_timer(Duration::ZERO)),
            "timer-that-creeps" => self.timer = Some(ctx.set_timer(Duration::from_nanos(1))),
            // Twice the patience in all, in events that each end.
            "slow" if ctx.now().as_secs_f64() < 26.0 => {
                thread::sleep(std::time::Duration::from_millis(250));
                self.timer = Some(ctx.set_timer(Duration::from_secs(1)));
            }
            _ => {}
        }
    }
}

fn depth() -> u64 {
    if black_box(true) { black_box(depth()) + 1 } else { 0 }
}

fn users_program(fault: &str) -> ExitCode {
    if fault == "starts-once" && fs::create_dir("started").is_err() {
        return ExitCode::FAILURE;
    }
    let faulty = Definition::new("faulty", "", aodv::FRAMING, |p| {
        let (limit, fault) = (p.count("limit", 1, 0..=1, ""), env::var("FAULT").unwrap());
        match (&*fault, limit) {
            ("configure-always-loops", _) | ("configure-loops", 0) => while black_box(true) {},
            ("configure-panics", 0) => panic!("no limit"),
            _ => {}
        }
        let aodv = Definition::find(REGISTRY, "aodv", &[]).unwrap().configure(&[]).unwrap();
        Box::new(move |me| Faulty { fault: fault.clone(), timer: None }.around(aodv(me)))
    });
    let code = manet_cli::run(&manet_protocols::registry().with(faulty));
    println!("after the command");
    code
}

/// The user's program, in which the fault will strike once.
fn command(desk: &Desk, fault: &str, line: &str) -> Command {
    desk.write("armed", "");
    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -c 0; exec \"$@\"", "sh"]).arg(env::current_exe().unwrap());
    command.args(line.split_whitespace()).current_dir(desk.path("")).env("FAULT", fault);
    command
}

fn is_named_and_the_rest_finish(fault: &str, words: &str) {
    let desk = Desk::new();
    for line in [COMPARE, "resume a"] {
        let (result, message) = ended(&mut command(&desk, fault, &format!("{line} {PATIENCE}")), 1);
        assert!(result.contains("Incomplete: 7 of 8"), "{result}{message}");
        let named = "failed: faulty, nodes.count=15, seed 1: ";
        assert!(message.lines().any(|it| it.starts_with(named) && it.contains(words)), "{message}");
        let rows = desk.rows("a/runs.csv");
        assert!(rows[0]["error"].contains(words) && rows[0]["sent"].is_empty());
        assert!(rows[1..].iter().all(|row| row["error"].is_empty() && !row["sent"].is_empty()));
    }
    assert!(ended(&mut command(&desk, "none", "resume a"), 0).1.contains("1 runs to make"));
}

fn a_fault_in_configure_is_named_before_the_first_run_or_else_in_its_runs() {
    let desk = Desk::new();
    let line = format!(
        "compare small.toml --protocols faulty --seeds 1 --vary protocol.faulty.limit=0,1 --out a {PATIENCE}"
    );
    for (fault, words) in [
        ("configure-always-loops", "faulty: the protocol's `configure` hung"),
        ("configure-loops", "limit=0: the protocol's `configure` hung"),
        ("configure-panics", "limit=0: the protocol's `configure` panicked: no limit"),
    ] {
        let (_, message) = ended(&mut command(&desk, fault, &line), 1);
        assert!(message.contains(words) && !desk.path("a").exists(), "{message}");
    }
    // The protocol goes wrong only once the folder has been made.
    ended(&mut command(&desk, "none", &format!("{line} --slurm 1")), 0);
    let mut resume = command(&desk, "configure-loops", &format!("resume a {PATIENCE}"));
    let (result, message) = ended(&mut resume, 1);
    assert!(result.contains("Incomplete: 1 of 2"), "{result}");
    assert!(message.contains("limit=0, seed 1: the run hung after 0.000 s"), "{message}");
}

fn a_run_that_is_only_slow_finishes_and_no_worker_returns_to_main() {
    let desk = Desk::new();
    let (result, message) = ended(&mut command(&desk, "slow", &format!("{COMPARE} {PATIENCE}")), 0);
    assert_eq!((result.matches("after the command").count(), &*message), (1, "8 runs to make\n"));
}

fn a_program_that_cannot_start_twice_makes_its_runs_itself() {
    let (result, message) = ended(&mut command(&Desk::new(), "starts-once", COMPARE), 0);
    assert!(
        result.contains("\n8 runs in") && message.contains("no worker would start"),
        "{message}"
    );
}

/// The workers share the campaign's standard output, which ends only when all of them have.
fn a_worker_that_hangs_ends_with_a_campaign_that_is_killed() {
    let desk = Desk::new();
    let mut command = command(&desk, "deadlock", &format!("{COMPARE} --patience inf"));
    let mut campaign = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(campaign.stdout.take().unwrap()).lines();
    assert_eq!(lines.next().unwrap().unwrap(), "stuck");
    campaign.kill().unwrap();
    campaign.wait().unwrap();
    assert!(lines.next().is_none());
}

fn trial(name: impl Into<String>, test: impl FnOnce() + Send + 'static) -> Trial {
    let test = || {
        test();
        Ok(())
    };
    Trial::test(name, test).with_ignored_flag(!cfg!(unix))
}

macro_rules! trials {
    ($($test:ident),*) => { vec![$(trial(stringify!($test), $test)),*] };
}

fn main() -> ExitCode {
    if let Ok(fault) = env::var("FAULT") {
        return users_program(&fault);
    }
    let mut trials = trials![
        a_fault_in_configure_is_named_before_the_first_run_or_else_in_its_runs,
        a_run_that_is_only_slow_finishes_and_no_worker_returns_to_main,
        a_program_that_cannot_start_twice_makes_its_runs_itself,
        a_worker_that_hangs_ends_with_a_campaign_that_is_killed
    ];
    trials.extend(FAULTS.map(|(fault, words)| {
        let name = format!("is_named_and_the_rest_finish::{fault}");
        trial(name, move || is_named_and_the_rest_finish(fault, words))
    }));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}
