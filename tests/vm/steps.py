"""One machine's life, first under the packages and then under the role."""

import json
from typing import Callable

from lab import ALLOW, BUILD
from lab.deployment import commands_in_guide

from .world import World

WATCH = "pdt-watch@example.test"
STORE = "/var/lib/pdt-watch/example.test.db"
SERVICE_IS_UP = "grep -qs '^pdt_service_up.* 1$' /var/lib/pdt-watch/example.test.prom"


def play(world: World, key: str, *options: str) -> None:
    world.ansible.variables["pdt_agent_master_keys"] = [world.keys[key]]
    done = world.ansible.play(*options)
    assert done.hosts("changed") == {"guest"}, done.output
    assert not done.hosts("failed") | done.hosts("unreachable"), done.output


def assert_campaign_passes(world: World, key: str) -> None:
    result = world.campaign(key)
    assert result.verdict == "pass", result.stdout


def the_packages_install(world: World) -> None:
    for program in ("pdt-master", "pdt-agent"):
        world.guest.upload(next(BUILD.glob(f"deb/{program}_*.deb")), f"{program}.deb")
    world.guest.upload(world.directory / "new.pub", "pdt.pub")
    world.guest.run(f"""dpkg --install pdt-master.deb pdt-agent.deb
                        systemctl is-active pdt-agent
                        echo 'PDT_AGENT_OPTIONS="{" ".join(ALLOW)}"' >/etc/default/pdt-agent
                        systemctl restart pdt-agent
                        {commands_in_guide("useradd")}""")
    assert_campaign_passes(world, "new")


def the_guides_commands_start_a_watch(world: World) -> None:
    world.guest.upload(world.directory / "new", ".ssh/pdt")
    options = f"--min-nodes 1 --every 20s --resolver {world.parent.addresses[0]}"
    world.guest.run(f"""echo pdt@127.0.0.1 >nodes.txt
                        echo '127.0.0.1 {world.guest.host_key}' >known_hosts
                        echo 'PDT_WATCH_OPTIONS="{options}"' >/etc/default/pdt-watch
                        {commands_in_guide("systemd-sysusers").replace("pdt-watch@example", WATCH)}
                        """)
    world.guest.wait_until(SERVICE_IS_UP)


def both_units_start_at_boot(world: World) -> None:
    world.guest.run(f"""systemctl stop {WATCH}; rm /var/lib/pdt-watch/*.prom
                        echo PDT_WATCH_SEAL_AFTER=60s >/etc/default/{WATCH}""")
    world.guest.reboot()
    world.guest.wait_until(SERVICE_IS_UP)


def the_seal_is_a_clean_stop(world: World) -> None:
    world.guest.wait_until(f'[ "$(systemctl show -P NRestarts {WATCH})" != 0 ]')
    log = world.guest.run(f"journalctl --boot --identifier=systemd --unit={WATCH}")
    assert "Deactivated successfully" in log and "fail" not in log.lower(), log
    listed = world.guest.run(f"""systemctl stop {WATCH}
                                 runuser -u pdt-watch -- pdt-master runs --db {STORE} --format json
                                 """)
    runs = [json.loads(line) for line in listed.splitlines()]
    assert len(runs) >= 2 and {run["state"] for run in runs} == {"finished"}, listed


def purging_leaves_nothing_running(world: World) -> None:
    world.guest.upload(BUILD / "pdt-agent-static", "agent")
    left = world.guest.run(f"""systemctl start {WATCH}
                               dpkg --purge pdt-master pdt-agent >&2
                               find /run -name '*pdt-agent*'
                               grep -l pdt- /proc/[0-9]*/comm || true
                               chmod +x agent; ./agent check >&2""")
    assert left == "", left
    assert world.guest.run(f"ls {STORE}").strip() == STORE
    # The role's steps begin on a machine without the users, and without what was made by hand.
    world.guest.run("""for user in pdt pdt-agent pdt-watch; do userdel --force $user; done
                       find /etc /var/lib -name '*pdt*' -prune -exec rm -r {} +""")


def the_role_deploys(world: World) -> None:
    play(world, "old")
    assert_campaign_passes(world, "old")


def the_daemon_returns_after_a_crash(world: World) -> None:
    world.guest.run("systemctl kill --signal=KILL pdt-agent")
    world.guest.wait_until("/usr/local/bin/pdt-agent check --require-daemon")
    assert_campaign_passes(world, "old")


def rotating_the_key_ends_a_watch(world: World) -> None:
    with world.master.start("watch", "zone", "--nodes", "nodes.txt", "--identity", "old",
                            "--every", "10s", "--for", "1h", *world.fleet) as watch:
        assert watch.stdout
        events = (json.loads(line) for line in watch.stdout)
        try:
            assert any(event.get("event") == "watch-begins" for event in events)
            play(world, "new")
            lost = next(event for event in events if event.get("event") == "node-lost")
            assert "key was removed" in lost["message"], lost
        finally:
            watch.kill()
    assert world.campaign("old").verdict == "not-performed"
    assert_campaign_passes(world, "new")


def the_role_removes_all(world: World) -> None:
    play(world, "new", "-e", "pdt_agent_state=absent")
    assert world.guest.run("""find /etc /run /usr/local /var/lib -name '*pdt*'
                              grep pdt /etc/passwd /etc/group || true""") == ""


STEPS: list[Callable[[World], None]] = [
    the_packages_install, the_guides_commands_start_a_watch, both_units_start_at_boot,
    the_seal_is_a_clean_stop, purging_leaves_nothing_running, the_role_deploys,
    the_daemon_returns_after_a_crash, rotating_the_key_ends_a_watch, the_role_removes_all]
