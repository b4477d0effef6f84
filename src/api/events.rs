//! A run's events as the `RunEvent` of `index.d.ts`.

use std::sync::Mutex;

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::Send;
use crate::cache::Stream;
use crate::graph::NodeId;
use crate::run::{Event, Reporter};
use crate::sync::lock;

pub struct Forwarder<'a> {
    send: Send<'a>,
    /// Whether anyone listens for more than warnings.
    events: bool,
    /// The start of a character whose end is in the next chunk.
    partial: Mutex<FxHashMap<(NodeId, u8), Vec<u8>>>,
}

impl<'a> Forwarder<'a> {
    pub fn new(send: Send<'a>, events: bool) -> Self {
        Self { send, events, partial: Mutex::default() }
    }

    fn decode(&self, node: NodeId, stream: Stream, chunk: &[u8]) -> String {
        let mut partial = lock(&self.partial);
        let mut bytes = partial.remove(&(node, stream as u8)).unwrap_or_default();
        bytes.extend_from_slice(chunk);
        let is_cut = |at: &usize| {
            str::from_utf8(&bytes[*at..]).is_err_and(|error| error.valid_up_to() == 0 && error.error_len().is_none())
        };
        if let Some(at) = (bytes.len().saturating_sub(3)..bytes.len()).find(is_cut) {
            partial.insert((node, stream as u8), bytes.split_off(at));
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Reporter for Forwarder<'_> {
    fn event(&self, event: Event<'_>) {
        let event: Value = match event {
            Event::Warning(warning) => return (self.send)(json!({ "warning": warning }).to_string()),
            _ if !self.events => return,
            Event::Start { task, cached, .. } => json!({ "type": "start", "id": task.id, "cached": cached }),
            Event::Output { node, task, stream, bytes } => {
                json!({ "type": "output", "id": task.id, "stream": stream, "text": self.decode(node, stream, bytes) })
            }
            Event::Uploading { .. } => return,
            Event::Ready { task, .. } => json!({ "type": "ready", "id": task.id }),
            Event::Notice { task, message, .. } => json!({ "type": "notice", "id": task.id, "message": message }),
            Event::Finish { result, .. } => {
                let mut event = json!(result);
                event["type"] = "finish".into();
                event
            }
        };
        (self.send)(json!({ "event": event }).to_string());
    }
}
