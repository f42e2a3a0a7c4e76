// A ring of four routers with one chord, in the manner of ccnSim.
package networks;

network small_network extends base_network {
    parameters:
        n = 4;
        node_repos = "0,2";
        double hop @unit(s) = default(1.5ms);
    types:
        channel Core extends ned.DatarateChannel {
            datarate = 100Mbps;
            delay = 2 * hop;
        }
    connections allowunconnected:
        for i = 0..n-2 {
            node[i].face++ <--> Core <--> node[i+1].face++;
        }
        node[n-1].face++ <--> Core { delay = 500us; per = 0.25; } <-->node[0].face++;
        node[0].face++ <--> {delay = 7ms;} <--> node[2].face++;
        // node[1].face++ <--> {delay = 9ms;} <--> node[3].face++;
}
