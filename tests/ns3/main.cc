// Runs the module's test suites outside an ns-3 tree, where there is no test.py.

#include "ns3/core-module.h"
#include "ns3/internet-module.h"
#include "ns3/manet-rs-module.h"
#include "ns3/network-module.h"

using namespace ns3;

namespace
{

/** Gives Rust a file that it cannot write, which must end the process with Rust's message. */
void
RunWithBadSetting()
{
    NodeContainer nodes(1);
    ManetDsrHelper dsr;
    dsr.Set("Journal", StringValue("no/such/folder"));
    InternetStackHelper internet;
    internet.SetRoutingHelper(dsr);
    internet.Install(nodes);
    Ipv4AddressHelper("10.0.0.0", "255.0.0.0").Assign(SimpleNetDeviceHelper().Install(nodes));
    Simulator::Run();
}

} // namespace

int
main(int argc, char** argv)
{
    if (argc == 2 && std::string(argv[1]) == "--bad-setting")
    {
        RunWithBadSetting();
        return 0;
    }
    return TestRunner::Run(argc, argv);
}
