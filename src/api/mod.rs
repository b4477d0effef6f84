//! The N-API surface. `index.js` is its only caller, and gives it its types.
//!
//! Requests and results cross as JSON text. One `JSON.parse` is far quicker than building objects field by field,
//! and it makes them in the caller's own realm, which matters under Jest.

mod calls;

use std::panic::AssertUnwindSafe;

use napi::bindgen_prelude::Function;
use napi::threadsafe_function::ThreadsafeFunctionCallMode;
use napi::{Result as NapiResult, Status};
use napi_derive::napi;

use crate::error::catch_panic;

/// How many messages may wait for JavaScript. A task that prints faster than they are taken is made to wait.
const QUEUE: usize = 64;

/// Starts a call on a thread of its own. `receive` gets any number of messages, and last the result or the error.
#[napi(catch_unwind)]
pub fn call(request: String, _aborted: bool, receive: Function<'_, String, ()>) -> NapiResult<()> {
    let receive = receive.build_threadsafe_function().max_queue_size::<QUEUE>().build()?;
    let send = AssertUnwindSafe(move |message: String| {
        receive.call(message, ThreadsafeFunctionCallMode::Blocking) == Status::Ok
    });
    std::thread::Builder::new().name("vis".to_owned()).stack_size(8 << 20).spawn(move || {
        let message = match catch_panic(|| calls::answer(&request, &*send)) {
            Ok(result) => format!("{{\"result\":{result}}}"),
            Err(error) => serde_json::json!({ "error": error }).to_string(),
        };
        send(message);
    })?;
    Ok(())
}
