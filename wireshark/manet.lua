-- Shows what manet-rs's protocols add to AODV, DSR and OLSR packets, and those of DSDV and GPSR.
-- Wireshark decodes the rest.
--
--     tshark -X lua_script:manet.lua -r run.pcap -Y manet -V

local manet = Proto("manet", "manet-rs extensions")

local kinds = {
    u8 = { ProtoField.uint8, 1 },
    u16 = { ProtoField.uint16, 2 },
    u32 = { ProtoField.uint32, 4 },
    u64 = { ProtoField.uint64, 8 },
    f32 = { ProtoField.float, 4 },
    f64 = { ProtoField.double, 8 },
    ip = { ProtoField.ipv4, 4 },
}

local fields, sizes = {}, {}
for _, field in ipairs({
    { "age", "u8", "Age (quarters of a second)" },
    { "bandwidth", "f32", "Bandwidth (Mb/s)" },
    { "burden", "u16", "Burden (32768: a whole battery)" },
    { "capacity", "f32", "Battery capacity (J)" },
    { "count", "u16", "Neighbours (65535: unchanged)" },
    { "destination", "ip", "Destination" },
    { "flags", "u32", "Flags (top bit: full sets; next: all forward)" },
    { "heard", "u8", "Neighbours (0: unchanged)" },
    { "hops", "u8", "Hops" },
    { "hops_to_terminus", "u8", "Hops to terminus" },
    { "kind", "u8", "Kind" },
    { "last_hop", "ip", "Last hop" },
    { "left", "u8", "Segments left" },
    { "level", "u16", "Battery level (65535: full)" },
    { "length", "u16", "Length of the rest" },
    { "lifetime", "u32", "Lifetime (ms)" },
    { "metric", "u32", "Hops (255: lost)" },
    { "neighbour", "ip", "Neighbour" },
    { "node", "ip", "Node" },
    { "number", "u32", "Request number" },
    { "query", "u16", "Query number" },
    { "parent", "ip", "Parent" },
    { "power", "f32", "Power of the path (W)" },
    { "previous", "ip", "Previous node" },
    { "rejoin_hops", "u8", "Hops to terminus where it rejoins" },
    { "relay", "u8", "Relay (the last byte of its address)" },
    { "reserved", "u8", "Reserved" },
    { "sequence", "u32", "Sequence number" },
    { "source", "ip", "Source" },
    { "stability", "f32", "Stability degree" },
    { "started", "u64", "Started (ns)" },
    { "suspects", "u8", "Suspects" },
    { "terminus", "ip", "Terminus" },
    { "used", "u16", "Battery used (32768: all)" },
    { "value", "f64", "Path value" },
    { "version", "u16", "Version of the neighbour set" },
    { "vx", "f32", "Velocity x (m/s)" },
    { "vy", "f32", "Velocity y (m/s)" },
    { "weakest", "f32", "Value of the weakest relay" },
    { "x", "f32", "Position x (m)" },
    { "y", "f32", "Position y (m)" },
    { "z", "f32", "Position z (m)" },
}) do
    local name, kind, label = field[1], kinds[field[2]], field[3]
    fields[name], sizes[name] = kind[1]("manet." .. name, label), kind[2]
end
fields.item = ProtoField.string("manet.item", "Item")
manet.fields = fields

local bad_length = ProtoExpert.new(
    "manet.bad_length", "The length does not fit the fields", expert.group.MALFORMED, expert.severity.ERROR)
manet.experts = { bad_length }

-- A layout is a title and its fields. The fields of `tail` may follow once, those of `each` any
-- number of times. `padded` data opens with two bytes that make Wireshark skip the rest.
local path_value = { "Path value", "value", tail = "started", padded = true }
local dsr_options = {
    [16] = { "MPSR powers", "", each = "capacity level", padded = true },
    [17] = path_value,
    [18] = { "NDMLNR path quality", "bandwidth stability", tail = "x y vx vy", padded = true },
    [19] = { "NDMLNR NODEOFF", "", each = "node", padded = true },
    [20] = { "NDMLNR ROUTEDISABLE", "node node", padded = true },
    [21] = { "Path energy", "weakest power", padded = true },
    [22] = { "LAMP burdens", "kind", each = "burden", padded = true },
    [23] = { "LAMP reports", "", each = "node used age heard", padded = true },
    [97] = { "Short source route", "left", each = "relay", padded = true },
}
local aodv_extensions = {
    [64] = { "Last hop", "last_hop" },
    [65] = { "Route to avoid", "sequence hops" },
    [80] = path_value,
}
local aodv_messages = {
    [32] = { "DABR AREQ", "reserved hops hops_to_terminus terminus sequence previous lifetime source number" },
    [33] = { "DABR AREP", "reserved hops_to_terminus rejoin_hops terminus sequence previous lifetime" },
    [34] = { "DABR AERR", "reserved reserved hops_to_terminus terminus sequence" },
    [35] = { "AODVM dead end", "reserved reserved reserved destination sequence source" },
}
local olsr_messages = {
    [160] = { "SDMR TREQ", "destination parent flags" },
    [161] = { "SDMR TREP", "source", each = "node version count" },
}
local gpsr_broadcasts = {
    { "GPSR beacon", "reserved query x y z" },
    { "GPSR query", "reserved query source x y z destination" },
    { "GPSR request for beacons", "reserved query x y z x y z" },
}
-- By the header's two lowest flags: the transmitter and the destination, then Lp, Lf and e0, then the answer.
local greedy, perimeter = "length node x y z x y z", " x y z x y node node"
local gpsr_headers = {
    [0] = { "GPSR greedy", greedy },
    { "GPSR perimeter", greedy .. perimeter },
    { "GPSR greedy answer", greedy .. " x y z" },
    { "GPSR perimeter answer", greedy .. perimeter .. " x y z" },
}

-- Adds the named fields, from `at` on. Returns where they end, which is past `stop` if they do not fit.
local function add_fields(tree, tvb, at, stop, names)
    for name in names:gmatch("%S+") do
        if at + sizes[name] > stop then
            return stop + 1
        end
        local range = tvb(at, sizes[name])
        tree:add(fields[name], range)
        at = at + sizes[name]
        if name == "heard" or name == "count" and range:uint() ~= 0xffff then
            at = add_fields(tree, tvb, at, stop, ("neighbour "):rep(range:uint()))
        elseif name == "kind" and range:uint() <= 1 then
            at = add_fields(tree, tvb, at, stop, "used suspects")
        elseif name == "suspects" then
            at = add_fields(tree, tvb, at, stop, ("node "):rep(range:uint()))
        end
    end
    return at
end

local function add_item(root, tvb, at, stop, layout)
    if not layout or stop > tvb:len() then
        return
    end
    local tree = root():add(fields.item, tvb(at - 1, stop - at + 1), layout[1])
    at = at + (layout.padded and 2 or 0)
    at = add_fields(tree, tvb, at, stop, layout[2])
    if layout.tail and at < stop then
        at = add_fields(tree, tvb, at, stop, layout.tail)
    end
    while layout.each and at < stop do
        at = add_fields(tree, tvb, at, stop, layout.each)
    end
    if at ~= stop then
        tree:add_proto_expert_info(bad_length)
    end
end

-- Walks items of a type, a length and data. DSR's Pad1 has only a type.
local function add_options(root, tvb, at, stop, layouts, pad)
    while at + 2 <= math.min(stop, tvb:len()) do
        local kind = tvb(at, 1):uint()
        if kind == pad then
            at = at + 1
        else
            local following = at + 2 + tvb(at + 1, 1):uint()
            add_item(root, tvb, at + 2, following, layouts[kind])
            at = following
        end
    end
end

local function add_aodv(root, tvb, at, stop)
    local kind = tvb(at, 1):uint()
    local fixed = ({ 24, 20 })[kind]
    if not fixed then
        return add_item(root, tvb, at + 1, stop, aodv_messages[kind])
    end
    if at + fixed <= stop and tvb(at + 1, 1):bitfield(kind == 1 and 5 or 2) == 1 then
        root():add(fields.item, tvb(at + 1, 1), "Backup flag")
    end
    add_options(root, tvb, at + fixed, stop, aodv_extensions)
end

local function add_olsr(root, tvb, at, stop)
    at = at + 4
    while at + 12 <= stop do
        local following = at + math.max(12, tvb(at + 2, 2):uint())
        add_item(root, tvb, at + 12, following, olsr_messages[tvb(at, 1):uint()])
        at = following
    end
end

-- DSDV and LAMP share a port, and no update is as short as a beacon.
local function add_dsdv_or_lamp(root, tvb, at, stop)
    local update = { "DSDV update", "", each = "destination sequence metric" }
    add_item(root, tvb, at, stop, stop - at == 2 and { "LAMP beacon", "used" } or update)
end

local function add_gpsr(root, tvb, at, stop)
    add_item(root, tvb, at + 1, stop, gpsr_broadcasts[tvb(at, 1):uint()])
end

local ip, ip_protocol = Field.new("ip"), Field.new("ip.proto")
local dsr, port, payload = Field.new("dsr"), Field.new("udp.dstport"), Field.new("udp.payload")

function manet.dissector(tvb, _, frame)
    local tree
    local function root()
        tree = tree or frame:add(manet)
        return tree
    end
    if dsr() and dsr().offset + 4 <= tvb:len() then
        local at = dsr().offset + 4
        add_options(root, tvb, at, at + tvb(at - 2, 2):uint(), dsr_options, 224)
    elseif ip_protocol() and ip_protocol().value == 253 and ip().offset + ip().len + 4 <= tvb:len() then
        local at = ip().offset + ip().len
        add_item(root, tvb, at + 2, at + 4 + tvb(at + 2, 2):uint(), gpsr_headers[tvb(at + 1, 1):uint() % 4])
    elseif port() and payload() and payload().len > 0 and payload().offset + payload().len <= tvb:len() then
        local add = ({ [654] = add_aodv, [698] = add_olsr, [1021] = add_dsdv_or_lamp, [1022] = add_gpsr })[port().value]
        if add then
            add(root, tvb, payload().offset, payload().offset + payload().len)
        end
    end
end

register_postdissector(manet)
