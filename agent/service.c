#include "agent/service.h"

bool service_open(struct service *service, const struct options *options, size_t sockets,
                  struct error *error)
{
    *service =
        (struct service){.policy = &options->policy, .daemon = options->command == COMMAND_DAEMON};
    machine_identify(service->machine);
    const int status = uv_loop_init(&service->loop);
    if (status != 0) {
        return error_set(error, "cannot start the event loop: %s", uv_strerror(status));
    }
    service->poller = poller_new(&service->loop, error);
    if (service->poller == NULL) {
        uv_loop_close(&service->loop);
        return false;
    }
    service->scheduler = scheduler_new(service->poller, &options->limits, sockets);
    return true;
}

void service_stop(struct service *service)
{
    scheduler_close(service->scheduler);
    poller_close(service->poller);
}

void service_run(struct service *service)
{
    uv_run(&service->loop, UV_RUN_DEFAULT);
    uv_loop_close(&service->loop);
}
