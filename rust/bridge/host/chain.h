// A small C++ host with no ns-3, for the bridge's tests.

#ifndef MANET_RS_CHAIN_H
#define MANET_RS_CHAIN_H

#include "rust/cxx.h"

namespace manet_rs
{

struct ChainReport;

ChainReport RunChain(rust::Str protocol, rust::Str parameter, rust::Str value);

} // namespace manet_rs

#endif
