//! The targets for the language server, as a client sees it.

use serde_json::json;

use crate::client::{Client, URI, range};
use crate::measure::{medians, print_times};
use crate::scripts::{FRAGMENT, Recipe};

struct Editor {
    client: Client,
    middle: u32,
    version: usize,
}

impl Editor {
    fn with(opcodes: usize) -> Self {
        let (mut client, text) =
            (Client::start(), Recipe { depth: (opcodes / 10).min(900), ..FRAGMENT }.text(opcodes));
        client.open(URI, "bitcoin", &text);
        assert_eq!(client.published(URI)["diagnostics"], json!([]));
        Self { client, middle: text.lines().count() as u32 / 2, version: 1 }
    }

    /// Adds an opcode, or takes it out again.
    fn edit(&mut self) {
        self.version += 1;
        let (end, text) = if self.version.is_multiple_of(2) { (0, "OP_ROT ") } else { (7, "") };
        self.client.edit(self.version, range((self.middle, 0), (self.middle, end)), text);
    }

    fn edit_and_wait(&mut self) {
        self.edit();
        while self.client.published(URI)["version"] != self.version {}
    }

    fn ask_unknown(&mut self) {
        let id = self.client.send_request("stacklens/unknown", json!({}));
        assert!(self.client.response(id)["error"].is_object());
    }

    fn hover(&mut self) {
        assert!(self.client.hover(self.middle, 1).is_object());
    }

    fn hints(&mut self) {
        let screen = range((self.middle - 25, 0), (self.middle + 24, 0));
        let hints = self.client.request(
            "textDocument/inlayHint",
            json!({"textDocument": {"uri": URI}, "range": screen}),
        );
        assert_eq!(hints.as_array().unwrap().len(), 50);
    }
}

pub(crate) fn all() {
    for (opcodes, title, most) in [(200, "200", 5.0), (10_000, "10,000", 30.0)] {
        // Each in a row of its own, as a request is slower straight after other work.
        let mut editor = Editor::with(opcodes);
        let times = [Editor::edit_and_wait, Editor::ask_unknown]
            .map(|work| medians(501, || work(&mut editor), || {})[0]);
        print_times(
            &format!("an edit until its diagnostics, {title} opcodes"),
            "an unknown request",
            times,
            most,
        );
    }
    let [mut large, mut small] = [1_000_000, 10_000].map(Editor::with);
    for (title, ask) in
        [("hover", Editor::hover as fn(&mut Editor)), ("hints for 50 lines", Editor::hints)]
    {
        let times = medians(301, || ask(&mut large), || ask(&mut small));
        print_times(&format!("{title}, a million opcodes"), "10,000", times, 3.0);
    }
    let type_and_hover = |editor: &mut Editor| {
        editor.edit();
        editor.hover();
    };
    let times = medians(101, || type_and_hover(&mut large), || type_and_hover(&mut small));
    print_times("an edit and a hover in a burst of them, a million opcodes", "10,000", times, 3.0);
}
