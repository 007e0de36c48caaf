#include "journals.h"

#include "ns3/simulator.h"

#include <map>

namespace ns3::manet
{

namespace
{

struct Journals
{
    /** For a script that never calls Simulator::Destroy. */
    ~Journals()
    {
        Finish();
    }

    void Finish()
    {
        for (const auto& entry : std::exchange(open, {}))
        {
            Checked(entry.first, [&] { entry.second->finish(); });
        }
    }

    std::map<std::string, rust::Box<manet_rs::Journal>> open;
};

Journals g_journals;

} // namespace

void
KeepJournal(const std::string& path, uint32_t node, manet_rs::Router& router)
{
    if (g_journals.open.count(path) == 0)
    {
        g_journals.open.emplace(path, Checked(path, [&] { return manet_rs::open_journal(path); }));
        Simulator::ScheduleDestroy(&FinishJournals);
    }
    g_journals.open.at(path)->follow(node, router);
}

void
FinishJournals()
{
    g_journals.Finish();
}

} // namespace ns3::manet
