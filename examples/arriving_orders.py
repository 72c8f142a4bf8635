"""Hand orders to a dispatcher one at a time, as a warehouse system would."""

import tempfile

import ccmp

with tempfile.TemporaryDirectory() as folder:
    site, _ = ccmp.init_project(folder)
    dispatcher = ccmp.Dispatcher(site, robots=6, one_order_at_a_time=True)
    for number in range(10):
        release = 45.0 * number
        dispatcher.submit(f"order {number}", {"bolt": 2, "washer": 1}, release=release, due=release + 300)
    result = dispatcher.finish()

print(f"{result.orders} orders took {result.mean_latency:.0f} s on average; {result.late_orders} were late.")
