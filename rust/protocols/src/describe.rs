/// Routing bytes in words.
pub fn describe(message: &manet_core::Message) -> String {
    format!("{} routing bytes", message.bytes().len())
}
