"""The planner's services and its action."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from rclpy.action.server import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from std_srvs.srv import Trigger

from sprayswarm_planner.action import OptimizeMission
from sprayswarm_planner.files.plan_json import write_plan
from sprayswarm_planner.model.errors import InputError
from sprayswarm_planner.model.plan import Plan, Progress
from sprayswarm_planner.nodes.convert.reports import fill_answer, summary
from sprayswarm_planner.nodes.parameters import ConfiguredNode
from sprayswarm_planner.nodes.planning.inputs import DISCOVERY_S, Inputs
from sprayswarm_planner.nodes.planning.orders import Orders
from sprayswarm_planner.nodes.planning.origin import FrameOrigin
from sprayswarm_planner.nodes.planning.refusals import FIELDS, ZONES
from sprayswarm_planner.operations.answers import Code, RefusedError
from sprayswarm_planner.operations.controller import Controller
from sprayswarm_planner.report.units import counted
from sprayswarm_planner.srv import ChangeZone, ConfirmSprayed, DispatchMission, PlanMission


class Requests:
    """Answers requests. A slow one is a coroutine, so the node's one thread keeps receiving."""

    def __init__(
        self,
        node: ConfiguredNode,
        controller: Controller,
        inputs: Inputs,
        orders: Orders,
        origin: FrameOrigin,
    ) -> None:
        self._node, self._controller, self._inputs, self._orders = node, controller, inputs, orders
        self._origin = origin
        self._waits: list[tuple[Callable[[], bool], Any]] = []
        self._writer = ThreadPoolExecutor(1)
        group = ReentrantCallbackGroup()
        ActionServer(
            node,
            OptimizeMission,
            "optimize_mission",
            self._optimize,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=group,
        )
        services: list[tuple[Any, str, Callable[[Any, Any], Any]]] = [
            (PlanMission, "plan_mission", self._plan),
            (DispatchMission, "dispatch_mission", self._dispatch),
            (Trigger, "abort_mission", self._abort),
            (Trigger, "resume_mission", self._resume),
            (ConfirmSprayed, "confirm_sprayed", self._confirm),
            (ChangeZone, "change_zone", self._change_zone),
        ]
        for kind, name, callback in services:
            node.create_service(kind, name, callback, callback_group=group)

    def pending(self) -> bool:
        return bool(self._waits)

    def wake(self) -> None:
        """Wake the requests whose wait is over. Call it after each tick of the controller."""
        for wait in [wait for wait in self._waits if wait[0]()]:
            self._waits.remove(wait)
            wait[1].set_result(None)

    async def _until(self, condition: Callable[[], bool]) -> None:
        if not condition():
            future: Any = Future(executor=self._node.executor)
            self._waits.append((condition, future))
            await future

    async def _briefly_until(self, condition: Callable[[], bool]) -> None:
        """Wait briefly for inputs that were sent before the request, and are still on their way."""
        deadline_s = time.monotonic() + DISCOVERY_S
        await self._until(lambda: condition() or time.monotonic() > deadline_s)

    async def _plan(self, request: Any, response: Any, goal: Any = None) -> Any:
        await self._briefly_until(self._inputs.complete)
        with self._answering(response):
            self._check_inputs()
            steps: deque[Progress] = deque(maxlen=1)
            search = self._controller.request(
                prefer=request.prefer,
                time_limit_s=request.time_limit_s,
                preview=request.preview,
                start_over=request.start_over,
                stay=request.stay,
                on_progress=steps.append,
            )

            def ended() -> bool:
                if goal and steps:
                    goal.publish_feedback(_feedback(steps.pop()))
                if goal and goal.is_cancel_requested and not search.done():
                    self._controller.cancel(search)
                return search.done()

            await self._until(ended)
            answer = search.result()
            warnings = [*self._inputs.refusals.texts().values(), *await self._save(answer.plan)]
            await self._until(self._orders.all_sent)
            fill_answer(response, answer, warnings)
        return response

    async def _optimize(self, goal: Any) -> Any:
        result = await self._plan(goal.request, OptimizeMission.Result(), goal)
        if result.success:
            goal.succeed()
        elif goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    async def _dispatch(self, request: Any, response: Any) -> Any:
        with self._answering(response):
            self._check_inputs()
            index = None if request.alternative == -1 else request.alternative
            answer = self._controller.dispatch(request.mission_id, index)
            response.mission_id = answer.mission_id
            response.message = " ".join(
                [summary(answer), *answer.remarks, *await self._save(answer.plan)]
            )
        return response

    def _abort(self, _: Any, response: Any) -> Any:
        with self._answering(response):
            response.message = self._controller.abort()
        return response

    def _resume(self, _: Any, response: Any) -> Any:
        with self._answering(response):
            response.message = self._controller.resume()
        return response

    def _confirm(self, request: Any, response: Any) -> Any:
        with self._answering(response):
            response.message = self._controller.confirm(request.drone_id, request.sprayed_share)
        return response

    async def _change_zone(self, request: Any, response: Any) -> Any:
        if request.action == request.ADD:
            await self._briefly_until(lambda: self._inputs.can_place(request.header))
        with self._answering(response):
            try:
                response.message = self._zone_changed(request)
            except InputError as error:
                raise RefusedError(Code.BAD_INPUT, str(error)) from error
        job = self._controller.job
        response.zones = [zone.name for zone in job.zones]
        response.no_spray_zones = [zone.name for zone in job.no_spray_zones]
        return response

    def _zone_changed(self, request: Any) -> str:
        name = request.zone.name.strip()
        if request.action == request.LIST:
            return f"In force: {counted(len(self._controller.job.zones), 'zone')}."
        if request.action not in (request.ADD, request.REMOVE):
            raise InputError(f"There is no action {request.action}. Give ADD, REMOVE or LIST.")
        if not name:
            raise InputError("The zone has no name. Give one, by which it can be removed.")
        if request.action == request.REMOVE:
            return self._controller.remove_zone(name)
        return self._inputs.add_zone(request.zone, name, request.header)

    def _check_inputs(self) -> None:
        """Refuse to plan if zones were refused, or if fields were and there are no others."""
        self._origin.check_request()
        refusals = self._inputs.refusals.texts()
        if FIELDS in refusals and not self._controller.job.fields:
            raise RefusedError(Code.BAD_INPUT, refusals[FIELDS])
        if ZONES in refusals:
            raise RefusedError(Code.BAD_INPUT, refusals[ZONES])

    async def _save(self, plan: Plan) -> list[str]:
        """Write `plan_file`, if there is one. Returns what went wrong."""
        if not self._node.options["plan_file"]:
            return []
        writing = self._writer.submit(write_plan, plan, self._node.options["plan_file"])
        await self._until(writing.done)
        return [str(writing.exception())] if writing.exception() else []

    @contextmanager
    def _answering(self, response: Any) -> Iterator[None]:
        """Fill in the response's outcome, so that the caller gets an answer whatever is raised."""
        self._inputs.catch_up()
        try:
            yield
        except Exception as error:
            expected = isinstance(error, RefusedError)
            response.message = str(error) if expected else f"Please report this fault: {error!r}"
            if hasattr(response, "error_code"):
                response.error_code = int(getattr(error, "code", Code.INTERNAL))
            self._node.get_logger().warning(f"Refused a request. {response.message}")
        else:
            response.success = True
            self._node.get_logger().info(response.message)


def _feedback(step: Progress) -> Any:
    return OptimizeMission.Feedback(
        elapsed_s=float(step.elapsed_s),
        share_done=float(step.share_done),
        generation=int(step.generation),
        **{name: float(cost) for name, cost in step.best._asdict().items()},
    )
