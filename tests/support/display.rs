use std::path::Path;
use std::process::Command;

use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    AtomEnum, ClientMessageEvent, ConfigureWindowAux, ConnectionExt, EventMask, ImageFormat,
    InputFocus, PropMode, SELECTION_NOTIFY_EVENT, SelectionNotifyEvent, WindowClass,
};
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use super::{App, Picture, Project, Xvfb, eventually};

/// The viewer as the only window of an X server.
pub struct Display {
    pub app: App,
    x: RustConnection,
    window: u32,
    server: Xvfb,
}

impl Display {
    pub fn open(project: &Project, args: &[&str]) -> Self {
        let server = Xvfb::start();
        let (x, _) = x11rb::connect(Some(&server.name)).unwrap();
        let root = x.setup().roots[0].root;
        x.change_property8(
            PropMode::REPLACE,
            root,
            AtomEnum::RESOURCE_MANAGER,
            AtomEnum::STRING,
            b"Xft.dpi: 96\n",
        )
        .unwrap()
        .check()
        .unwrap();

        let app = App::start(project.command(args).env("DISPLAY", &server.name));
        assert!(!app.log().contains("running headless"), "{}", app.log());
        let is_large = |window: &u32| {
            x.get_geometry(*window).unwrap().reply().is_ok_and(|geometry| geometry.width > 1)
        };
        let window = eventually("the window", || {
            x.query_tree(root).unwrap().reply().unwrap().children.into_iter().find(is_large)
        });
        x.set_input_focus(InputFocus::PARENT, window, x11rb::CURRENT_TIME)
            .unwrap()
            .check()
            .unwrap();
        Self { app, x, window, server }
    }

    /// What the X server shows in the window.
    pub fn screenshot(&self) -> Picture {
        let size = self.x.get_geometry(self.window).unwrap().reply().unwrap();
        let Ok(image) = self
            .x
            .get_image(ImageFormat::Z_PIXMAP, self.window, 0, 0, size.width, size.height, !0)
            .unwrap()
            .reply()
        else {
            // The window changed size in between.
            return self.screenshot();
        };
        let pixels =
            image.data.as_chunks::<4>().0.iter().flat_map(|&[b, g, r, _]| [r, g, b, 255]).collect();
        Picture(image::RgbaImage::from_raw(size.width.into(), size.height.into(), pixels).unwrap())
    }

    #[track_caller]
    pub fn wait_for(&self, what: &str, test: impl Fn(&Picture) -> bool) -> Picture {
        eventually(what, || Some(self.screenshot()).filter(&test))
    }

    /// Real input, in xdotool's words. The window is at the screen's top left.
    pub fn input(&self, words: &str) {
        assert!(
            Command::new("xdotool")
                .args(words.split(' '))
                .env("DISPLAY", &self.server.name)
                .status()
                .expect("xdotool is missing")
                .success()
        );
    }

    pub fn resize(&self, width: u32, height: u32) {
        self.x
            .configure_window(self.window, &ConfigureWindowAux::new().width(width).height(height))
            .unwrap()
            .check()
            .unwrap();
    }

    /// Minimising, to X, is unmapping.
    pub fn set_visible(&self, visible: bool) {
        if visible { self.x.map_window(self.window) } else { self.x.unmap_window(self.window) }
            .unwrap()
            .check()
            .unwrap();
    }

    pub fn set_dpi(&self, dpi: u32) {
        // With no settings daemon to announce it, the window is told by a change to its own property.
        for window in [self.x.setup().roots[0].root, self.window] {
            let (name, text) = (AtomEnum::RESOURCE_MANAGER, format!("Xft.dpi: {dpi}\n"));
            self.x
                .change_property8(
                    PropMode::REPLACE,
                    window,
                    name,
                    AtomEnum::STRING,
                    text.as_bytes(),
                )
                .unwrap()
                .check()
                .unwrap();
        }
    }

    /// Asks as a window manager's close button does.
    pub fn close(&self) {
        let [protocols, delete] = ["WM_PROTOCOLS", "WM_DELETE_WINDOW"]
            .map(|name| self.x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom);
        let message = ClientMessageEvent::new(32, self.window, protocols, [delete, 0, 0, 0, 0]);
        self.x
            .send_event(false, self.window, EventMask::NO_EVENT, message)
            .unwrap()
            .check()
            .unwrap();
    }

    /// Drops a file on the window as a file manager does, by the XDND protocol.
    pub fn drop_file(&self, path: &Path) {
        let x = &self.x;
        let atom =
            |name: &str| x.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom;
        let (source, uris) = (x.generate_id().unwrap(), atom("text/uri-list"));
        x.create_window(
            0,
            source,
            x.setup().roots[0].root,
            0,
            0,
            1,
            1,
            0,
            WindowClass::INPUT_ONLY,
            0,
            &Default::default(),
        )
        .unwrap();
        x.set_selection_owner(source, atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        let tell = |kind: &str, [a, b, c, d]: [u32; 4]| {
            let message =
                ClientMessageEvent::new(32, self.window, atom(kind), [source, a, b, c, d]);
            x.send_event(false, self.window, EventMask::NO_EVENT, message)
                .unwrap()
                .check()
                .unwrap();
        };
        tell("XdndEnter", [5 << 24, uris, 0, 0]);
        tell("XdndPosition", [0, 0, 0, atom("XdndActionCopy")]);
        let request =
            eventually("the window to ask for the file", || match x.poll_for_event().unwrap() {
                Some(Event::SelectionRequest(request)) => Some(request),
                _ => None,
            });
        let list = format!("file://{}\r\n", path.display());
        x.change_property8(
            PropMode::REPLACE,
            request.requestor,
            request.property,
            uris,
            list.as_bytes(),
        )
        .unwrap();
        let (time, requestor, selection, property) =
            (request.time, request.requestor, request.selection, request.property);
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target: uris,
            property,
        };
        x.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap();
        tell("XdndDrop", [0; 4]);
    }
}
