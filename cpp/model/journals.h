// The journals that are being written. All protocols that name one file share it.

#ifndef MANET_JOURNALS_H
#define MANET_JOURNALS_H

#include "bridge.h"

#include <string>

namespace ns3::manet
{

/** Records all that happens to `router` in the file at `path`. */
void KeepJournal(const std::string& path, uint32_t node, manet_rs::Router& router);

/** Completes every file. Simulator::Destroy calls it. */
void FinishJournals();

} // namespace ns3::manet

#endif
