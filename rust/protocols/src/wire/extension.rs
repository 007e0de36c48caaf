//! Type-length-value items: AODV's extensions and DSR's options.

use super::reader::{Error, Reader, Result};

/// A type-length-value item that the format's own code does not interpret.
#[derive(Debug, PartialEq, Eq)]
pub struct Extension {
    /// Its type. Plain DSR nodes pass on a type below 32 untouched, and plain AODV nodes one below
    /// 128. [`TypedExtension::KIND`] lists those that are free.
    pub kind: u8,
    /// At most 255 bytes.
    pub data: Vec<u8>,
}

impl Clone for Extension {
    fn clone(&self) -> Self {
        Self { kind: self.kind, data: self.data.clone() }
    }

    /// Unlike a derived one, it uses the same memory again.
    #[inline]
    fn clone_from(&mut self, source: &Self) {
        self.kind = source.kind;
        self.data.clone_from(&source.data);
    }
}

impl Extension {
    /// An item whose data is a zero, the length of `content`, and `content`. Wireshark reads the data
    /// of an unknown DSR option as further options, and takes this for padding.
    pub fn padded(kind: u8, content: &[u8]) -> Self {
        let mut data = Vec::with_capacity(2 + content.len());
        put_item(&mut data, 0, |data| data.extend(content));
        Self { kind, data }
    }

    /// The content of a [padded](Self::padded) item.
    #[inline]
    pub fn unpadded(&self) -> Result<Reader<'_>> {
        match &self.data[..] {
            [0, length, content @ ..] if usize::from(*length) == content.len() => {
                Ok(Reader::new(content))
            }
            _ => Err(Error::Invalid),
        }
    }
}

/// A value that travels as an [`Extension`], in either engine.
pub trait TypedExtension: Sized {
    /// The extension's type. Those from 24 to 31 are free in both engines, and no built-in protocol
    /// will take one. In AODV, so are those from 96 to 127.
    const KIND: u8;

    /// Reads the value from the extension's data, all of which must be used.
    fn read(data: &mut Reader<'_>) -> Result<Self>;

    /// Appends the extension's data, of at most 255 bytes.
    fn write(&self, data: &mut Vec<u8>);

    /// The value of the first extension of its type, if that can be read.
    fn find(extensions: &[Extension]) -> Option<Self> {
        let extension = extensions.iter().find(|extension| extension.kind == Self::KIND)?;
        let mut data = Reader::new(&extension.data);
        Self::read(&mut data).ok().filter(|_| data.is_empty())
    }

    /// The value as an extension.
    fn to_extension(&self) -> Extension {
        let mut data = Vec::with_capacity(24);
        self.write(&mut data);
        Extension { kind: Self::KIND, data }
    }

    /// Adds the value to `extensions`, in place of any of its type.
    fn put(&self, extensions: &mut Vec<Extension>) {
        if let [only] = &mut extensions[..]
            && only.kind == Self::KIND
        {
            only.data.clear();
            return self.write(&mut only.data);
        }
        extensions.retain(|extension| extension.kind != Self::KIND);
        extensions.push(self.to_extension());
    }
}

/// Appends a type, a length, and the at most 255 bytes that `fill` appends.
pub(super) fn put_item(bytes: &mut Vec<u8>, kind: u8, fill: impl FnOnce(&mut Vec<u8>)) {
    bytes.extend([kind, 0]);
    let start = bytes.len();
    fill(bytes);
    // Only a fault in a variant can cause this. To cut the item would corrupt the message unnoticed.
    let length = bytes.len() - start;
    assert!(length <= 255, "an extension of type {kind} has {length} bytes, but 255 is the most");
    bytes[start - 1] = length as u8;
}

pub(super) fn put_extensions(bytes: &mut Vec<u8>, extensions: &[Extension]) {
    for extension in extensions {
        put_item(bytes, extension.kind, |bytes| bytes.extend(&extension.data));
    }
}
