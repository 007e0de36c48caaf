// Prints where ns-3's Ns2MobilityHelper has each node of a movement file, as `node time x y`.

#include "ns3/mobility-model.h"
#include "ns3/node-container.h"
#include "ns3/ns2-mobility-helper.h"
#include "ns3/simulator.h"

#include <cstdio>
#include <string>

int
main(int argc, char* argv[])
{
    if (argc != 3)
    {
        std::fprintf(stderr, "usage: %s FILE NODES\n", argv[0]);
        return 2;
    }
    ns3::NodeContainer nodes(std::stoul(argv[2]));
    ns3::Ns2MobilityHelper(argv[1]).Install();
    // The step is out of time with the whole seconds at which some files give their orders.
    for (int milliseconds = 0; milliseconds < 30000; milliseconds += 1300)
    {
        ns3::Simulator::Stop(ns3::MilliSeconds(milliseconds) - ns3::Simulator::Now());
        ns3::Simulator::Run();
        for (uint32_t node = 0; node < nodes.GetN(); node++)
        {
            const ns3::Vector at = nodes.Get(node)->GetObject<ns3::MobilityModel>()->GetPosition();
            std::printf("%u %.1f %.6f %.6f\n", node, milliseconds / 1e3, at.x, at.y);
        }
    }
    ns3::Simulator::Destroy();
}
