//! Reads the client's messages ahead of `tower-lsp`, which hangs on `exit` while its input stays
//! open, rejects `"params": null`, and stops reading at the first malformed message.

use std::sync::Arc;

use serde_json::{Value, json};
use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream,
};

use super::lifetime::Lifetime;

/// Stands in for a message that is not JSON-RPC, so that the client gets a parse error.
pub(super) const MALFORMED: &str = "stacklens/malformed";
const PIPE_BYTES: usize = 1 << 16;

/// Well-formed messages, up to `exit` or the end of input.
pub(super) fn read_stdin(lifetime: Arc<Lifetime>) -> DuplexStream {
    let (mut pipe, messages) = tokio::io::duplex(PIPE_BYTES);
    tokio::spawn(async move {
        let mut stdin = BufReader::new(tokio::io::stdin());
        while let Some(body) = next_body(&mut stdin).await {
            let message = well_formed(&body)
                .unwrap_or_else(|| json!({"jsonrpc": "2.0", "id": null, "method": MALFORMED}));
            match message["method"].as_str() {
                Some("exit") => break,
                Some("shutdown") => lifetime.note_shutdown(),
                _ => {}
            }
            let body = message.to_string();
            if pipe
                .write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())
                .await
                .is_err()
            {
                break;
            }
            // The library drops what arrives before it has answered this.
            if message["method"] == "initialize" {
                lifetime.initialised().await;
            }
        }
        lifetime.end();
    });
    messages
}

/// Skips whatever stands before the next header, so that one bad frame does not spoil the rest.
async fn next_body(input: &mut (impl AsyncBufRead + Unpin)) -> Option<Vec<u8>> {
    let mut length = None;
    loop {
        let mut line = Vec::new();
        input.read_until(b'\n', &mut line).await.ok().filter(|&read| read > 0)?;
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, digits)) = line.rsplit_once("content-length:") {
            length = digits.trim().parse::<u64>().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            let mut body = Vec::new();
            input.take(length).read_to_end(&mut body).await.ok()?;
            return Some(body);
        }
    }
}

fn well_formed(body: &[u8]) -> Option<Value> {
    let mut message: Value = serde_json::from_slice(body).ok()?;
    let fields = message.as_object_mut()?;
    let is_shutdown = fields.get("method").is_some_and(|method| method == "shutdown");
    if is_shutdown || fields.get("params").is_some_and(Value::is_null) {
        fields.remove("params");
    }
    let has_usable_id =
        fields.get("id").is_none_or(|id| id.is_i64() || id.is_string() || id.is_null());
    let is_usable = match fields.get("method") {
        Some(method) => {
            method.is_string()
                && has_usable_id
                && fields.get("jsonrpc").is_some_and(|version| version == "2.0")
        }
        None => serde_json::from_value::<tower_lsp::jsonrpc::Response>(message.clone()).is_ok(),
    };
    is_usable.then_some(message)
}
