//! In a host, the keyboard is the host's except while a text is being typed.
//!
//! egui-baseview takes the focus at any press. It then reports the keys that egui did not want, but
//! baseview passes those on only on macOS. So on X11 and Windows a `Route` keeps them from reaching
//! the window at all. Everywhere, a filter hides from egui the keys that arrive all the same.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(not(any(target_os = "linux", windows)), path = "passed_on.rs")]
mod route;

use egui::{Context, Event, Modifiers, RawInput};
use nice_plug_egui::baseview::WindowContext;

use self::route::Route;

/// A window manager may still move the focus this long after a click.
const CLICK_SETTLES_S: f64 = 0.3;

pub struct Keyboard {
    route: Option<Route>,
    was_typing: bool,
    /// Until this time, a text field may take the focus. Any later, it would steal it from where the user has gone.
    claims_until_s: f64,
}

/// Who should have the keys.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Host,
    /// A text field, if the window has the focus.
    Field,
    /// A text field that has only just been chosen.
    NewField,
}

impl Keyboard {
    pub fn new(context: &Context, window: &WindowContext) -> Self {
        Filter::install(context);
        Self { route: Route::new(window), was_typing: false, claims_until_s: 0.0 }
    }

    /// Call it after drawing each frame.
    pub fn follow(&mut self, context: &Context, window: &WindowContext) {
        let is_typing = is_typing(context);
        let (now_s, is_clicking) =
            context.input(|input| (input.time, input.pointer.any_down() || input.pointer.any_released()));
        if is_typing && (is_clicking || !self.was_typing) {
            self.claims_until_s = now_s + CLICK_SETTLES_S;
        }
        self.was_typing = is_typing;
        let owner = match is_typing {
            false => Owner::Host,
            true if now_s < self.claims_until_s => Owner::NewField,
            true => Owner::Field,
        };
        if owner == Owner::NewField {
            context.request_repaint();
        }
        let Some(route) = &mut self.route else { return };
        route.lead_to(owner, window);
        // Shift, Ctrl or Alt may be pressed while a control is held, and those keys go to the host too.
        let modifiers = route.modifiers().filter(|_| !is_typing);
        context.with_plugin(|filter: &mut Filter| filter.modifiers = modifiers);
    }
}

/// Whether a text field has egui's focus. Any other widget loses the focus, as Tab would leave it on a button.
fn is_typing(context: &Context) -> bool {
    let is_typing = context.text_edit_focused();
    // A field that is given the focus before it is first drawn is not yet known to be one.
    let focused = context.memory(|memory| memory.focused()).filter(|&id| context.read_response(id).is_some());
    if let Some(id) = focused.filter(|_| !is_typing) {
        context.memory_mut(|memory| memory.surrender_focus(id));
    }
    is_typing
}

/// Corrects egui's input while the host has the keyboard.
#[derive(Default)]
struct Filter {
    /// The modifier keys as the system reported them after the last frame.
    modifiers: Option<Modifiers>,
}

impl Filter {
    fn install(context: &Context) {
        // Ctrl+Q would close the editor's window inside the host's, and leave that blank.
        context.options_mut(|options| options.quit_shortcuts.clear());
        context.add_plugin(Self::default());
    }
}

impl egui::Plugin for Filter {
    fn debug_name(&self) -> &'static str {
        "the host's keyboard"
    }

    fn input_hook(&mut self, context: &Context, input: &mut RawInput) {
        let is_typing = context.text_edit_focused();
        input.events.retain(|event| match event {
            Event::Key { .. } | Event::Text(_) | Event::Copy | Event::Cut | Event::Paste(_) => is_typing,
            // Handing the focus back is not the user leaving, which would end listening.
            Event::WindowFocused(false) => is_typing || !Route::MOVES_FOCUS,
            _ => true,
        });
        // What the window itself reports is newer, so this goes first.
        if let Some(modifiers) = self.modifiers.filter(|&now| now != context.input(|input| input.modifiers)) {
            input.events.insert(0, Event::ModifiersChanged(modifiers));
        }
    }
}

#[cfg(test)]
mod tests {
    use egui::{Key, Role, ViewportCommand};
    use egui_kittest::Harness;
    use egui_kittest::kittest::Queryable;

    use super::*;

    /// A text field and a button. The state is the text.
    fn form() -> Harness<'static, String> {
        let draw = |ui: &mut egui::Ui, text: &mut String| {
            let label = ui.label("Name");
            ui.text_edit_singleline(text).labelled_by(label.id);
            let _ = ui.button("Button");
            is_typing(ui.ctx());
        };
        let harness = Harness::new_ui_state(draw, String::new());
        Filter::install(&harness.ctx);
        harness
    }

    #[test]
    fn tab_neither_starts_typing_nor_leaves_the_keys_with_a_button() {
        let mut form = form();
        form.key_press(Key::Tab);
        form.run_steps(3);
        assert!(!form.ctx.egui_wants_keyboard_input());
        form.get_by_role(Role::TextInput).click();
        form.run_steps(3);
        form.event(Event::Text("a b".to_owned()));
        form.key_press(Key::Tab);
        form.run_steps(3);
        assert!(form.state() == "a b" && !form.ctx.egui_wants_keyboard_input());
    }

    #[test]
    fn ctrl_q_does_not_close_the_window_even_while_typing() {
        let mut form = form();
        form.get_by_role(Role::TextInput).click();
        form.run_steps(3);
        let modifiers = Modifiers::COMMAND;
        let key = Event::Key { key: Key::Q, physical_key: None, pressed: true, repeat: false, modifiers };
        form.input_mut().events.push(key);
        form.step();
        assert!(
            form.output().viewport_output.values().all(|output| !output.commands.contains(&ViewportCommand::Close))
        );
    }
}
