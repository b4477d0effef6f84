//! Ctrl-C, `kill` and a closed terminal. Only the command line takes them over; the API leaves them alone.

use std::sync::atomic::{AtomicI64, Ordering};
use std::time::{SystemTime, UNIX_EPOCH};

use crate::run::{Signal, Stop};

static STOP: Stop = Stop::new();
static FIRST_AT: AtomicI64 = AtomicI64::new(0);

/// npm passes on a Ctrl-C that the terminal has sent to vis as well. One that comes this soon is that echo.
const ECHO_MS: i64 = 300;

extern "C" fn handle(number: libc::c_int) {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).map_or(1, |since| since.as_millis() as i64);
    match FIRST_AT.compare_exchange(0, now, Ordering::SeqCst, Ordering::SeqCst) {
        Ok(_) => STOP.request(Signal::from_number(number).unwrap_or(Signal::Terminate)),
        Err(first) if number == libc::SIGINT && now - first > ECHO_MS => STOP.insist(),
        Err(_) => {}
    }
}

/// Replaces Node's handlers, which would end the process at once and leave the tasks running.
pub fn take_over() -> &'static Stop {
    #[cfg(unix)]
    let signals = [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT];
    #[cfg(not(unix))]
    let signals = [libc::SIGINT, libc::SIGTERM];
    for signal in signals {
        // SAFETY: the handler reads the clock and uses atomics, both of which a signal handler may do.
        unsafe { libc::signal(signal, handle as extern "C" fn(libc::c_int) as libc::sighandler_t) };
    }
    &STOP
}
