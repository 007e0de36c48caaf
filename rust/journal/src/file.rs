//! The file: a signature and a version, then records, each behind its length and its CRC-32.
//! Integers here are little-endian. This is the only module that knows bincode.

use std::io::{self, Read, Write};

use bincode::config::{Configuration, Limit, LittleEndian, Varint};

use crate::Error;
use crate::record::Record;

/// Version 2 only adds kinds of records and events, so version 1 reads as it does.
pub(crate) const VERSION: u32 = 2;
const SIGNATURE: &[u8; 8] = b"MANETJNL";
/// Far more than the largest step, in which a node gives up a full send buffer.
const MAX_RECORD_BYTES: usize = 1 << 26;
const ENCODING: Configuration<LittleEndian, Varint, Limit<MAX_RECORD_BYTES>> =
    bincode::config::standard().with_limit();

pub(crate) fn write_start(output: &mut impl Write) -> io::Result<()> {
    output.write_all(SIGNATURE)?;
    output.write_all(&VERSION.to_le_bytes())
}

pub(crate) fn write_record(output: &mut impl Write, record: &Record) -> io::Result<()> {
    let bytes = bincode::serde::encode_to_vec(record, ENCODING).map_err(io::Error::other)?;
    output.write_all(&(bytes.len() as u32).to_le_bytes())?;
    output.write_all(&crc32fast::hash(&bytes).to_le_bytes())?;
    output.write_all(&bytes)
}

pub(crate) struct Reader<R> {
    input: R,
    buffer: Vec<u8>,
    position: u64,
    record_start: u64,
}

impl<R: Read> Reader<R> {
    pub(crate) fn open(input: R) -> Result<Self, Error> {
        let mut reader = Self { input, buffer: Vec::new(), position: 0, record_start: 0 };
        match reader.take(SIGNATURE.len()) {
            Ok(signature) if signature == SIGNATURE => {}
            Err(Error::Read(error)) => return Err(error.into()),
            _ => return Err(Error::Foreign),
        }
        match reader.word()? {
            1..=VERSION => Ok(reader),
            version => Err(Error::Version(version)),
        }
    }

    pub(crate) fn record(&mut self) -> Result<Record, Error> {
        self.record_start = self.position;
        let (length, checksum) = (self.word()? as usize, self.word()?);
        if length > MAX_RECORD_BYTES || crc32fast::hash(self.take(length)?) != checksum {
            return Err(self.damaged());
        }
        match bincode::serde::decode_from_slice(&self.buffer, ENCODING) {
            Ok((record, read)) if read == length => Ok(record),
            _ => Err(self.damaged()),
        }
    }

    /// The error for the record last read.
    pub(crate) fn damaged(&self) -> Error {
        Error::Damaged(self.record_start)
    }

    /// Checks that nothing is left.
    pub(crate) fn finish(&mut self) -> Result<(), Error> {
        match self.input.read(&mut [0])? {
            0 => Ok(()),
            _ => Err(Error::Damaged(self.position)),
        }
    }

    fn word(&mut self) -> Result<u32, Error> {
        Ok(self.take(4)?.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    fn take(&mut self, length: usize) -> Result<&[u8], Error> {
        self.buffer.clear();
        let read = self.input.by_ref().take(length as u64).read_to_end(&mut self.buffer)?;
        self.position += read as u64;
        if read < length { Err(Error::CutOff(self.position)) } else { Ok(&self.buffer) }
    }
}
