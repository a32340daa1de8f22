/**
 * The Python child. It is held as text so that it ships with every package, and runs with no
 * permission to read one. `child.ts` has the other end of its protocol.
 */
export const CHILD_SOURCE: string = `
import sys

# "-c" lets any file in the user's folder stand in for a module.
sys.path[:] = [folder for folder in sys.path if folder]

import contextlib, dataclasses, functools, hashlib, json, os, queue, signal, socket, struct, threading

# Native code prints to the standard output, so replies go by a descriptor of their own.
replies = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
requests = queue.SimpleQueue()

# Where a pipe can be widened, a batch comes through with fewer turns between the processes.
with contextlib.suppress(ImportError, AttributeError, OSError):
    import fcntl

    fcntl.fcntl(0, fcntl.F_SETPIPE_SZ, 1 << 20)

# Ctrl-C is the parent's to answer, and gRPC would take even loopback through a proxy.
signal.signal(signal.SIGINT, signal.SIG_IGN)
for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
    del os.environ[name]


def listen():
    """Ends the process when the parent goes, whatever the main thread is waiting for."""
    stream = os.fdopen(os.dup(0), "rb")

    def take(count):
        data = stream.read(count)
        if len(data) < count:
            os._exit(0)
        return data

    while True:
        header = json.loads(take(*struct.unpack("<I", take(4))))
        requests.put((header, [take(size) for size in header.pop("sizes")]))


def reply(header, body=b""):
    text = json.dumps({**header, "size": len(body)}).encode()
    replies.write(struct.pack("<I", len(text)) + text)
    replies.write(body)
    replies.flush()


threading.Thread(target=listen, daemon=True).start()
try:
    import jax
    import numpy as np
    from jax.experimental import multihost_utils
    from jax.extend import mlir
    from jax.sharding import Mesh, NamedSharding, PartitionSpec
except ImportError as error:
    requests.get()
    reply({"error": str(error), "kind": "import"})
    os._exit(1)

jax.config.update("jax_enable_x64", True)
arrays, programs = {}, {}
# A digest of what every process must be given alike: programs, and arguments that are not divided.
shared = hashlib.sha256()


def greet(_, host):
    """Gives a free port, if asked for one."""
    if not host:
        return {}
    with socket.socket() as probe:
        probe.bind((host, 0))
        return {"port": probe.getsockname()[1]}


def address_towards(coordinator):
    """This host's address on the coordinator's network. Nothing is sent."""
    host, port = coordinator.rsplit(":", 1)
    family, kind, _, _, target = socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_DGRAM)[0]
    with socket.socket(family, kind) as probe:
        probe.connect(target)
        return probe.getsockname()[0]


def join(_, coordinator, processes, index, timeout, patience):
    global devices, whole, divided
    if processes > 1:
        # Left alone, the CPU's collectives listen on whatever the host's name resolves to.
        from jaxlib import _jax as native

        native.make_gloo_tcp_collectives = functools.partial(
            native.make_gloo_tcp_collectives, hostname=address_towards(coordinator)
        )
        jax.config.update("jax_cpu_collectives_implementation", "gloo")
        # This service would catch SIGTERM, and keep the process alive.
        jax.config.update("jax_enable_preemption_service", False)
        jax.distributed.initialize(
            coordinator_address=coordinator,
            coordinator_bind_address=coordinator,
            num_processes=processes,
            process_id=index,
            cluster_detection_method="deactivate",
            initialization_timeout=timeout,
            heartbeat_timeout_seconds=patience,
            shutdown_timeout_seconds=patience,
        )
    devices = sorted(jax.devices(), key=lambda device: device.process_index)
    mesh = Mesh(devices, ["batch"])
    whole, divided = NamedSharding(mesh, PartitionSpec()), NamedSharding(mesh, PartitionSpec("batch"))
    # The first collective waits only half a minute for the others, so it is done while all are here.
    if processes > 1:
        check_agreement()
    own = [i for i, device in enumerate(devices) if device.process_index == jax.process_index()]
    return {"platform": devices[0].platform, "devices": len(devices), "first": own[0], "count": len(own)}


def as_function(text, inputs, outputs):
    """Exports a stand-in that has the module's types, and puts the module in its place."""
    stand_in = jax.jit(lambda *_: [jax.numpy.zeros(y["shape"], y["dtype"]) for y in outputs], keep_unused=True)
    exported = jax.export.export(stand_in)(*(jax.ShapeDtypeStruct(x["shape"], x["dtype"]) for x in inputs))
    module = mlir.serialize_portable_artifact(text, "1.8.0")
    return dataclasses.replace(exported, mlir_module_serialized=module).call


def stored_shape(shape, is_divided, **_):
    """JAX takes only equal shares, so a divided argument comes with rows to spare."""
    return (-(-shape[0] // len(devices)) * len(devices), *shape[1:]) if is_divided else tuple(shape)


def compile_program(blobs, program, inputs, outputs, donated):
    call = as_function(blobs[0].decode(), inputs, outputs)
    shared.update(blobs[0])

    # The spare rows are cut off inside, where XLA keeps uneven shares where they are.
    def run(*args):
        cut = lambda x, count: jax.lax.with_sharding_constraint(x[:count], divided)
        return call(*(cut(x, it["shape"][0]) if it["is_divided"] else x for x, it in zip(args, inputs)))

    layouts = [divided if it["is_divided"] else whole for it in inputs]
    types = [jax.ShapeDtypeStruct(stored_shape(**it), it["dtype"]) for it in inputs]
    jitted = jax.jit(run, in_shardings=layouts, out_shardings=whole, donate_argnums=donated, keep_unused=True)
    programs[program] = jitted.lower(*types).compile(), inputs
    return {}


def stored_dtype(dtype):
    return "int32" if dtype == "bool" else dtype


def upload(blob, it):
    shape = stored_shape(**it)
    values = np.frombuffer(blob, stored_dtype(it["dtype"])).astype(it["dtype"], copy=False)
    own = [device for device in devices if device.process_index == jax.process_index()]
    if it["is_divided"]:
        parts = list(values.reshape(len(own), shape[0] // len(devices), *shape[1:]))
    else:
        parts = [values.reshape(shape)] * len(own)
        if jax.process_count() > 1:
            shared.update(blob)
    layout = divided if it["is_divided"] else whole
    return jax.make_array_from_single_device_arrays(shape, layout, jax.device_put(parts, own), dtype=values.dtype)


def check_agreement():
    digests = multihost_utils.process_allgather(np.frombuffer(shared.digest(), np.uint8))
    odd = [i for i, digest in enumerate(digests) if (digest != digests[0]).any()]
    if odd:
        raise ValueError(
            f"process {odd[0]} was given another function or other values than process 0. Run the "
            "same script on each host, with the same seed, data and checkpoint."
        )


def run_program(blobs, program, args, sent, copied, results, check):
    compiled, inputs = programs[program]
    for position, blob in zip(sent, blobs):
        arrays[args[position]] = upload(blob, inputs[position])
    values = [arrays[name] for name in args]
    for position in copied:
        x, it = values[position], inputs[position]
        if it["is_divided"]:
            spare = [(0, stored_shape(**it)[0] - x.shape[0])] + [(0, 0)] * (x.ndim - 1)
            values[position] = jax.device_put(jax.numpy.pad(x, spare), divided)
        else:
            values[position] = x.copy()
    if check and jax.process_count() > 1:
        check_agreement()
    arrays.update(zip(results, compiled(*values)))
    return {}


def read(_, array):
    values = np.asarray(arrays[array].addressable_data(0))
    return {"body": values.astype(stored_dtype(values.dtype), copy=False).tobytes()}


def leave(_):
    jax.block_until_ready([x for x in arrays.values() if not x.is_deleted()])
    jax.distributed.shutdown()
    return {}


COMMANDS = {"greet": greet, "join": join, "compile": compile_program, "run": run_program, "read": read, "leave": leave}

while True:
    header, blobs = requests.get()
    try:
        for name in header.pop("unused"):
            arrays.pop(name, None)
            programs.pop(name, None)
        answer = COMMANDS[header.pop("command")](blobs, **header)
        reply(answer, answer.pop("body", b""))
    except Exception as error:
        reply({"error": str(error) or repr(error)})
`;
