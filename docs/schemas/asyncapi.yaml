asyncapi: 3.0.0
info:
  title: rebatch
  version: 0.1.0
  description: rebatch keeps a factory's batch schedule right. Values are CloudEvents 1.0 in JSON; input may also use binary
    mode. Output is written in transactions, so read it with isolation.level=read_committed, and pass over fields and types
    that you do not know.
defaultContentType: application/cloudevents+json
servers:
  kafka:
    host: '{broker}'
    protocol: kafka
    variables:
      broker:
        default: localhost:9092
channels:
  orders:
    address: rebatch.orders
    description: Input, by custom about shops and orders. Either input topic takes any type. The key is the shop.
    messages:
      shop.defined:
        $ref: '#/components/messages/shop.defined'
      shop.removed:
        $ref: '#/components/messages/shop.removed'
      order.placed:
        $ref: '#/components/messages/order.placed'
      order.changed:
        $ref: '#/components/messages/order.changed'
      order.cancelled:
        $ref: '#/components/messages/order.cancelled'
      order.reopened:
        $ref: '#/components/messages/order.reopened'
      order.held:
        $ref: '#/components/messages/order.held'
      order.released:
        $ref: '#/components/messages/order.released'
      setup.started:
        $ref: '#/components/messages/setup.started'
      operation.started:
        $ref: '#/components/messages/operation.started'
      operation.progressed:
        $ref: '#/components/messages/operation.progressed'
      operation.paused:
        $ref: '#/components/messages/operation.paused'
      operation.finished:
        $ref: '#/components/messages/operation.finished'
      operation.pinned:
        $ref: '#/components/messages/operation.pinned'
      operation.unpinned:
        $ref: '#/components/messages/operation.unpinned'
      machine.down:
        $ref: '#/components/messages/machine.down'
      machine.up:
        $ref: '#/components/messages/machine.up'
      crew.down:
        $ref: '#/components/messages/crew.down'
      crew.up:
        $ref: '#/components/messages/crew.up'
      tool.down:
        $ref: '#/components/messages/tool.down'
      tool.up:
        $ref: '#/components/messages/tool.up'
      overtime.added:
        $ref: '#/components/messages/overtime.added'
      overtime.cancelled:
        $ref: '#/components/messages/overtime.cancelled'
      quote.requested:
        $ref: '#/components/messages/quote.requested'
      scenario.requested:
        $ref: '#/components/messages/scenario.requested'
      orders.requested:
        $ref: '#/components/messages/orders.requested'
      clock.ticked:
        $ref: '#/components/messages/clock.ticked'
      sync.requested:
        $ref: '#/components/messages/sync.requested'
  machines:
    address: rebatch.machines
    description: Input, by custom from the floor. Either input topic takes any type. The key is the shop.
    messages:
      shop.defined:
        $ref: '#/components/messages/shop.defined'
      shop.removed:
        $ref: '#/components/messages/shop.removed'
      order.placed:
        $ref: '#/components/messages/order.placed'
      order.changed:
        $ref: '#/components/messages/order.changed'
      order.cancelled:
        $ref: '#/components/messages/order.cancelled'
      order.reopened:
        $ref: '#/components/messages/order.reopened'
      order.held:
        $ref: '#/components/messages/order.held'
      order.released:
        $ref: '#/components/messages/order.released'
      setup.started:
        $ref: '#/components/messages/setup.started'
      operation.started:
        $ref: '#/components/messages/operation.started'
      operation.progressed:
        $ref: '#/components/messages/operation.progressed'
      operation.paused:
        $ref: '#/components/messages/operation.paused'
      operation.finished:
        $ref: '#/components/messages/operation.finished'
      operation.pinned:
        $ref: '#/components/messages/operation.pinned'
      operation.unpinned:
        $ref: '#/components/messages/operation.unpinned'
      machine.down:
        $ref: '#/components/messages/machine.down'
      machine.up:
        $ref: '#/components/messages/machine.up'
      crew.down:
        $ref: '#/components/messages/crew.down'
      crew.up:
        $ref: '#/components/messages/crew.up'
      tool.down:
        $ref: '#/components/messages/tool.down'
      tool.up:
        $ref: '#/components/messages/tool.up'
      overtime.added:
        $ref: '#/components/messages/overtime.added'
      overtime.cancelled:
        $ref: '#/components/messages/overtime.cancelled'
      quote.requested:
        $ref: '#/components/messages/quote.requested'
      scenario.requested:
        $ref: '#/components/messages/scenario.requested'
      orders.requested:
        $ref: '#/components/messages/orders.requested'
      clock.ticked:
        $ref: '#/components/messages/clock.ticked'
      sync.requested:
        $ref: '#/components/messages/sync.requested'
  schedules:
    address: rebatch.schedules
    description: Each revision of a shop's schedule. Compacted. The key is the shop; a removed shop has a null value.
    messages:
      schedule.revised:
        $ref: '#/components/messages/schedule.revised'
  dispatch:
    address: rebatch.dispatch
    description: A machine's next few operations. Compacted. The key is shop/machine; a null value withdraws the list.
    messages:
      dispatch.revised:
        $ref: '#/components/messages/dispatch.revised'
  notices:
    address: rebatch.notices
    description: Orders that become late or recover, and answers to requests. The key is the shop.
    messages:
      order.late:
        $ref: '#/components/messages/order.late'
      order.recovered:
        $ref: '#/components/messages/order.recovered'
      quote.answered:
        $ref: '#/components/messages/quote.answered'
      scenario.answered:
        $ref: '#/components/messages/scenario.answered'
      orders.listed:
        $ref: '#/components/messages/orders.listed'
      sync.answered:
        $ref: '#/components/messages/sync.answered'
  rejected:
    address: rebatch.rejected
    description: Input that changed nothing, with the reason and its original bytes. The key is as it was received.
    messages:
      event.rejected:
        $ref: '#/components/messages/event.rejected'
operations:
  receiveOrders:
    action: receive
    channel:
      $ref: '#/channels/orders'
  receiveMachines:
    action: receive
    channel:
      $ref: '#/channels/machines'
  sendSchedules:
    action: send
    channel:
      $ref: '#/channels/schedules'
  sendDispatch:
    action: send
    channel:
      $ref: '#/channels/dispatch'
  sendNotices:
    action: send
    channel:
      $ref: '#/channels/notices'
  sendRejected:
    action: send
    channel:
      $ref: '#/channels/rejected'
components:
  messages:
    shop.defined:
      name: shop.defined
      payload:
        $ref: '#/components/schemas/ShopDefinedEvent'
      bindings:
        kafka:
          key:
            type: string
    shop.removed:
      name: shop.removed
      payload:
        $ref: '#/components/schemas/ShopRemovedEvent'
      bindings:
        kafka:
          key:
            type: string
    order.placed:
      name: order.placed
      payload:
        $ref: '#/components/schemas/OrderPlacedEvent'
      bindings:
        kafka:
          key:
            type: string
    order.changed:
      name: order.changed
      payload:
        $ref: '#/components/schemas/OrderChangedEvent'
      bindings:
        kafka:
          key:
            type: string
    order.cancelled:
      name: order.cancelled
      payload:
        $ref: '#/components/schemas/OrderCancelledEvent'
      bindings:
        kafka:
          key:
            type: string
    order.reopened:
      name: order.reopened
      payload:
        $ref: '#/components/schemas/OrderReopenedEvent'
      bindings:
        kafka:
          key:
            type: string
    order.held:
      name: order.held
      payload:
        $ref: '#/components/schemas/OrderHeldEvent'
      bindings:
        kafka:
          key:
            type: string
    order.released:
      name: order.released
      payload:
        $ref: '#/components/schemas/OrderReleasedEvent'
      bindings:
        kafka:
          key:
            type: string
    setup.started:
      name: setup.started
      payload:
        $ref: '#/components/schemas/SetupStartedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.started:
      name: operation.started
      payload:
        $ref: '#/components/schemas/OperationStartedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.progressed:
      name: operation.progressed
      payload:
        $ref: '#/components/schemas/OperationProgressedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.paused:
      name: operation.paused
      payload:
        $ref: '#/components/schemas/OperationPausedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.finished:
      name: operation.finished
      payload:
        $ref: '#/components/schemas/OperationFinishedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.pinned:
      name: operation.pinned
      payload:
        $ref: '#/components/schemas/OperationPinnedEvent'
      bindings:
        kafka:
          key:
            type: string
    operation.unpinned:
      name: operation.unpinned
      payload:
        $ref: '#/components/schemas/OperationUnpinnedEvent'
      bindings:
        kafka:
          key:
            type: string
    machine.down:
      name: machine.down
      payload:
        $ref: '#/components/schemas/MachineDownEvent'
      bindings:
        kafka:
          key:
            type: string
    machine.up:
      name: machine.up
      payload:
        $ref: '#/components/schemas/MachineUpEvent'
      bindings:
        kafka:
          key:
            type: string
    crew.down:
      name: crew.down
      payload:
        $ref: '#/components/schemas/CrewDownEvent'
      bindings:
        kafka:
          key:
            type: string
    crew.up:
      name: crew.up
      payload:
        $ref: '#/components/schemas/CrewUpEvent'
      bindings:
        kafka:
          key:
            type: string
    tool.down:
      name: tool.down
      payload:
        $ref: '#/components/schemas/ToolDownEvent'
      bindings:
        kafka:
          key:
            type: string
    tool.up:
      name: tool.up
      payload:
        $ref: '#/components/schemas/ToolUpEvent'
      bindings:
        kafka:
          key:
            type: string
    overtime.added:
      name: overtime.added
      payload:
        $ref: '#/components/schemas/OvertimeAddedEvent'
      bindings:
        kafka:
          key:
            type: string
    overtime.cancelled:
      name: overtime.cancelled
      payload:
        $ref: '#/components/schemas/OvertimeCancelledEvent'
      bindings:
        kafka:
          key:
            type: string
    quote.requested:
      name: quote.requested
      payload:
        $ref: '#/components/schemas/QuoteRequestedEvent'
      bindings:
        kafka:
          key:
            type: string
    scenario.requested:
      name: scenario.requested
      payload:
        $ref: '#/components/schemas/ScenarioRequestedEvent'
      bindings:
        kafka:
          key:
            type: string
    orders.requested:
      name: orders.requested
      payload:
        $ref: '#/components/schemas/OrdersRequestedEvent'
      bindings:
        kafka:
          key:
            type: string
    clock.ticked:
      name: clock.ticked
      payload:
        $ref: '#/components/schemas/ClockTickedEvent'
      bindings:
        kafka:
          key:
            type: string
    sync.requested:
      name: sync.requested
      payload:
        $ref: '#/components/schemas/SyncRequestedEvent'
      bindings:
        kafka:
          key:
            type: string
    schedule.revised:
      name: schedule.revised
      payload:
        $ref: '#/components/schemas/ScheduleRevisedEvent'
      bindings:
        kafka:
          key:
            type: string
    dispatch.revised:
      name: dispatch.revised
      payload:
        $ref: '#/components/schemas/DispatchRevisedEvent'
      bindings:
        kafka:
          key:
            type: string
    order.late:
      name: order.late
      payload:
        $ref: '#/components/schemas/OrderLateEvent'
      bindings:
        kafka:
          key:
            type: string
    order.recovered:
      name: order.recovered
      payload:
        $ref: '#/components/schemas/OrderRecoveredEvent'
      bindings:
        kafka:
          key:
            type: string
    quote.answered:
      name: quote.answered
      payload:
        $ref: '#/components/schemas/QuoteAnsweredEvent'
      bindings:
        kafka:
          key:
            type: string
    scenario.answered:
      name: scenario.answered
      payload:
        $ref: '#/components/schemas/ScenarioAnsweredEvent'
      bindings:
        kafka:
          key:
            type: string
    orders.listed:
      name: orders.listed
      payload:
        $ref: '#/components/schemas/OrdersListedEvent'
      bindings:
        kafka:
          key:
            type: string
    sync.answered:
      name: sync.answered
      payload:
        $ref: '#/components/schemas/SyncAnsweredEvent'
      bindings:
        kafka:
          key:
            type: string
    event.rejected:
      name: event.rejected
      payload:
        $ref: '#/components/schemas/EventRejectedEvent'
      bindings:
        kafka:
          key:
            type: string
  schemas:
    Calendar:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        shifts:
          type: array
          items:
            $ref: '#/components/schemas/Shift'
          maxItems: 100
          default: []
        closed:
          type: array
          items:
            type: string
            format: date
          maxItems: 4000
          default: []
      required:
      - id
      title: Calendar
      description: When machines or crews are open. No shift starts on a `closed` date.
      additionalProperties: false
    Cause:
      type: object
      properties:
        code:
          type: string
        seconds:
          type: integer
        message:
          type: string
        machine:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        orders:
          type: array
          items:
            type: string
          default: []
        crew:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - code
      - seconds
      - message
      title: Cause
      description: A share of an order's lateness.
    Caveat:
      type: object
      properties:
        code:
          type: string
        message:
          type: string
        order:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        lot:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
        step:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
      required:
      - code
      - message
      title: Caveat
      description: 'Something asked for and not done: `pin_not_held`, `hard_due_missed`, `max_wait_missed` or `solver_replaced`.'
    Changeover:
      type: object
      properties:
        attribute:
          type: string
          minLength: 1
          maxLength: 200
        seconds:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        matrix:
          type: object
          additionalProperties:
            type: object
            additionalProperties:
              type: number
              maximum: 316224000
              minimum: 0
            propertyNames:
              minLength: 1
              maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 1000
      required:
      - attribute
      title: Changeover
      description: 'The time to change one attribute: `matrix[from][to]`, or else `seconds`.'
      additionalProperties: false
    Changes:
      type: object
      properties:
        moved:
          type: integer
          default: 0
        newly_late:
          type: array
          items:
            type: string
          default: []
        recovered:
          type: array
          items:
            type: string
          default: []
      title: Changes
    Choice:
      type: object
      properties:
        id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
        min_wait:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        max_wait:
          anyOf:
          - type: number
            maximum: 316224000
            minimum: 0
          - type: 'null'
          default: null
        any_of:
          type: array
          items:
            $ref: '#/components/schemas/Option'
          minItems: 1
          maxItems: 200
      required:
      - any_of
      title: Choice
      description: A step that can be done in several ways.
      additionalProperties: false
    Crew:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        count:
          type: integer
          maximum: 1000
          minimum: 1
          default: 1
        calendar:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        skills:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          maxItems: 100
          default: []
      required:
      - id
      title: Crew
      description: People who can stand in for one another, or one person.
      additionalProperties: false
    CrewOutlook:
      type: object
      properties:
        id:
          type: string
        count:
          type: integer
          default: 1
        closed:
          type: array
          items:
            $ref: '#/components/schemas/Span'
          default: []
        down:
          type: array
          items:
            $ref: '#/components/schemas/Downtime'
          default: []
        overtime:
          type: array
          items:
            $ref: '#/components/schemas/Span'
          default: []
      required:
      - id
      title: CrewOutlook
      description: When a crew cannot work, as for a machine.
    DispatchList:
      type: object
      properties:
        shop:
          type: string
        machine:
          type: string
        revision:
          type: integer
        time:
          type: string
          format: date-time
        operations:
          type: array
          items:
            $ref: '#/components/schemas/Operation'
      required:
      - shop
      - machine
      - revision
      - time
      - operations
      title: DispatchList
      description: A machine's next few operations, as of the revision that last changed them.
    DispatchRevisedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: dispatch.revised
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/DispatchList'
      required:
      - id
      - type
      - time
      - data
      title: DispatchRevisedEvent
    Downtime:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        end_known:
          type: boolean
          default: true
        count:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
      required:
      - start
      - end
      title: Downtime
    EventRejectedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: event.rejected
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/Rejection'
      required:
      - id
      - type
      - time
      - data
      title: EventRejectedEvent
    Family:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        route:
          anyOf:
          - type: array
            items:
              anyOf:
              - $ref: '#/components/schemas/Option'
              - $ref: '#/components/schemas/Choice'
            minItems: 1
            maxItems: 500
          - type: 'null'
          default: null
        setup:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        setup_from:
          type: object
          additionalProperties:
            type: number
            maximum: 316224000
            minimum: 0
          propertyNames:
            minLength: 1
            maxLength: 200
        setup_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
      required:
      - id
      title: Family
      description: Products that share a set-up.
      additionalProperties: false
    Link:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - order
      title: Link
      description: '`step` of the order that has this link starts when all of `order` is complete.'
      additionalProperties: false
    LotStatus:
      type: object
      properties:
        lot:
          type: integer
        quantity:
          type: integer
        step:
          type: integer
        machine:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        done:
          type: integer
          default: 0
        paused:
          type: boolean
          default: false
        reached:
          type: integer
          default: 0
      required:
      - lot
      - quantity
      - step
      title: LotStatus
      description: A lot that is begun and not complete, at its first unfinished step.
    Machine:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        group:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        capacity:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            exclusiveMinimum: 0
          - type: 'null'
          default: null
        mix_families:
          type: boolean
          default: true
        family:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        calendar:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        setup_cost_per_hour:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        setup_crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew_size:
          type: number
          maximum: 1000
          minimum: 0.01
          default: 1
        changeovers:
          type: array
          items:
            $ref: '#/components/schemas/Changeover'
          maxItems: 16
          default: []
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
        same:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          maxItems: 16
          default: []
        run_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        unlimited:
          type: boolean
          default: false
      required:
      - id
      title: Machine
      description: A machine; with a `capacity`, an oven.
      additionalProperties: false
    MachineOutlook:
      type: object
      properties:
        id:
          type: string
        capacity:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        family:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        setup:
          anyOf:
          - $ref: '#/components/schemas/SetupUnderWay'
          - type: 'null'
          default: null
        closed:
          type: array
          items:
            $ref: '#/components/schemas/Span'
          default: []
        down:
          type: array
          items:
            $ref: '#/components/schemas/Downtime'
          default: []
        group:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        unlimited:
          type: boolean
          default: false
        overtime:
          type: array
          items:
            $ref: '#/components/schemas/Span'
          default: []
        unlisted:
          type: array
          items:
            $ref: '#/components/schemas/UnlistedWork'
          default: []
      required:
      - id
      title: MachineOutlook
      description: 'A machine''s present set-up, and when it cannot work while the schedule lasts (for 90 days at most).


        The last closed span is given whole, so that its end is when the machine opens.'
    Operation:
      type: object
      properties:
        order:
          type: string
        lot:
          type: integer
          default: 1
        step:
          type: integer
          default: 1
        quantity:
          type: integer
        machine:
          type: string
        batch:
          type: integer
        setup_start:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        status:
          enum:
          - running
          - planned
          type: string
          default: planned
        family:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        load:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        frozen:
          type: boolean
          default: false
        pinned:
          type: boolean
          default: false
        moved:
          type: boolean
          default: false
        step_id:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        done:
          type: integer
          default: 0
        setup_end:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        setup_crew:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        crew_size:
          type: number
          default: 1
        tool:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        paused:
          type: boolean
          default: false
        held:
          type: boolean
          default: false
        any_of:
          type: array
          items:
            type: string
          default: []
        turn:
          anyOf:
          - type: integer
          - type: 'null'
          default: null
      required:
      - order
      - quantity
      - machine
      - batch
      - start
      - end
      title: Operation
      description: One step of one lot. `setup_start` is set only on a batch's first operation.
    Option:
      type: object
      properties:
        id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
        min_wait:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        max_wait:
          anyOf:
          - type: number
            maximum: 316224000
            minimum: 0
          - type: 'null'
          default: null
        machine:
          type: string
          minLength: 1
          maxLength: 200
        seconds:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        unit_seconds:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        setup:
          anyOf:
          - type: number
            maximum: 316224000
            minimum: 0
          - type: 'null'
          default: null
        setup_from:
          anyOf:
          - type: object
            additionalProperties:
              type: number
              maximum: 316224000
              minimum: 0
            propertyNames:
              minLength: 1
              maxLength: 200
          - type: 'null'
          default: null
        setup_crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew_size:
          anyOf:
          - type: number
            maximum: 1000
            minimum: 0.01
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - machine
      title: Option
      description: 'One way to do a step: on this machine, or on any machine of this group.


        Each of `setup_crew`, `crew` and `crew_size` that is given replaces the machine''s.'
      additionalProperties: false
    Order:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        family:
          type: string
          minLength: 1
          maxLength: 200
        quantity:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        unit_size:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        route:
          anyOf:
          - type: array
            items:
              anyOf:
              - $ref: '#/components/schemas/Option'
              - $ref: '#/components/schemas/Choice'
            minItems: 1
            maxItems: 500
          - type: 'null'
          default: null
        release:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        due:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        earliness_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        tardiness_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        waiting_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
        after:
          type: array
          items:
            anyOf:
            - $ref: '#/components/schemas/Link'
            - type: string
          maxItems: 1000
          default: []
      required:
      - id
      - family
      title: Order
      description: A quantity of one family. A due date with no time of day means the end of that day.
      additionalProperties: false
    OrderHold:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        until:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        step:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
          - type: 'null'
          default: null
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        reason:
          anyOf:
          - type: string
            maxLength: 500
          - type: 'null'
          default: null
      required:
      - id
      title: OrderHold
      description: No unstarted work begins before `until`; with a step, from that step on. With no `until`, until its release.
      additionalProperties: false
    OrderLateEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: order.late
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/OrderNotice'
      required:
      - id
      - type
      - time
      - data
      title: OrderLateEvent
    OrderListing:
      type: object
      properties:
        shop:
          type: string
        request:
          type: string
        time:
          type: string
          format: date-time
        definition:
          anyOf:
          - $ref: '#/components/schemas/Shop'
          - type: 'null'
          default: null
        orders:
          type: array
          items:
            $ref: '#/components/schemas/OrderStatus'
          default: []
      required:
      - shop
      - request
      - time
      title: OrderListing
      description: The orders that were asked for; if none was named, every open one and the shop's definition.
    OrderNotice:
      type: object
      properties:
        shop:
          type: string
        revision:
          type: integer
        order:
          type: string
        due:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        completion:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        late_seconds:
          type: integer
          default: 0
        reason:
          anyOf:
          - $ref: '#/components/schemas/Reason'
          - type: 'null'
          default: null
      required:
      - shop
      - revision
      - order
      title: OrderNotice
      description: An order that a revision made late, or brought back on time.
    OrderOutcome:
      type: object
      properties:
        id:
          type: string
        completion:
          type: string
          format: date-time
        late_seconds:
          type: integer
          default: 0
        reason:
          anyOf:
          - $ref: '#/components/schemas/Reason'
          - type: 'null'
          default: null
        due:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        weight:
          type: number
          default: 1
        release:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        after:
          type: array
          items:
            $ref: '#/components/schemas/Part'
          default: []
        holds:
          type: array
          items:
            $ref: '#/components/schemas/OrderHold'
          default: []
      required:
      - id
      - completion
      title: OrderOutcome
    OrderRecoveredEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: order.recovered
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/OrderNotice'
      required:
      - id
      - type
      - time
      - data
      title: OrderRecoveredEvent
    OrderShift:
      type: object
      properties:
        order:
          type: string
        before:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
        after:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
        due:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        late_seconds_before:
          type: integer
          default: 0
        late_seconds_after:
          type: integer
          default: 0
      required:
      - order
      - before
      - after
      title: OrderShift
      description: An order's completion without and with a scenario's events. It is null where the order is not in that plan.
    OrderStatus:
      type: object
      properties:
        id:
          type: string
        state:
          enum:
          - open
          - cancelled
          - finished
          - closed
          type: string
        from_sheet:
          type: boolean
          default: false
        order:
          anyOf:
          - $ref: '#/components/schemas/Order'
          - type: 'null'
          default: null
        lots:
          type: array
          items:
            $ref: '#/components/schemas/LotStatus'
          default: []
        begun:
          type: boolean
          default: false
        hold:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - id
      - state
      title: OrderStatus
      description: Of an order that is just `closed`, only the name is remembered.
    OrdersListedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: orders.listed
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/OrderListing'
      required:
      - id
      - type
      - time
      - data
      title: OrdersListedEvent
    Origin:
      type: object
      properties:
        topic:
          type: string
        partition:
          type: integer
        offset:
          type: integer
      required:
      - topic
      - partition
      - offset
      title: Origin
      description: Where a record was first published.
    Part:
      type: object
      properties:
        order:
          type: string
        step:
          type: integer
          default: 1
      required:
      - order
      title: Part
      description: An order that must be complete before `step` starts.
    QuoteAnswer:
      type: object
      properties:
        shop:
          type: string
        order:
          type: string
        revision:
          type: integer
        time:
          type: string
          format: date-time
        promise:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
        wanted:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        rush:
          anyOf:
          - $ref: '#/components/schemas/Rush'
          - type: 'null'
          default: null
        message:
          type: string
        request:
          type: string
      required:
      - shop
      - order
      - revision
      - time
      - promise
      - message
      - request
      title: QuoteAnswer
      description: A quote, with the id of the event that asked for it.
    QuoteAnsweredEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: quote.answered
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/QuoteAnswer'
      required:
      - id
      - type
      - time
      - data
      title: QuoteAnsweredEvent
    Reason:
      type: object
      properties:
        code:
          type: string
        message:
          type: string
        causes:
          type: array
          items:
            $ref: '#/components/schemas/Cause'
          default: []
      required:
      - code
      - message
      title: Reason
      description: 'Why an order is late: the main cause''s code, a sentence, and every cause with its seconds.'
    Rejection:
      type: object
      properties:
        reason:
          type: string
        origin:
          $ref: '#/components/schemas/Origin'
        shop:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        event:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        key_base64:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        headers_base64:
          type: array
          items:
            type: array
            minItems: 2
            maxItems: 2
            items:
            - type: string
            - anyOf:
              - type: string
              - type: 'null'
          default: []
        value_base64:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        truncated:
          type: boolean
          default: false
      required:
      - reason
      - origin
      title: Rejection
      description: An input that changed nothing. Its key, headers and value are given in base64.
    Rush:
      type: object
      properties:
        completion:
          type: string
          format: date-time
        meets_wanted:
          type: boolean
        slips:
          type: array
          items:
            $ref: '#/components/schemas/Slip'
          default: []
        needs_priority:
          type: boolean
          default: false
      required:
      - completion
      - meets_wanted
      title: Rush
      description: What it would take to finish sooner than the promise.
    ScenarioAnswer:
      type: object
      properties:
        shop:
          type: string
        revision:
          type: integer
        before:
          $ref: '#/components/schemas/Score'
        after:
          $ref: '#/components/schemas/Score'
        orders:
          type: array
          items:
            $ref: '#/components/schemas/OrderShift'
        moved:
          type: integer
        schedule:
          $ref: '#/components/schemas/Schedule'
        ignored:
          type: array
          items:
            type: integer
          default: []
        request:
          type: string
      required:
      - shop
      - revision
      - before
      - after
      - orders
      - moved
      - schedule
      - request
      title: ScenarioAnswer
      description: A scenario's result, with the id of the event that asked for it.
    ScenarioAnsweredEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: scenario.answered
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/ScenarioAnswer'
      required:
      - id
      - type
      - time
      - data
      title: ScenarioAnsweredEvent
    Schedule:
      type: object
      properties:
        shop:
          type: string
        revision:
          type: integer
        time:
          type: string
          format: date-time
        caused_by:
          type: array
          items:
            type: string
          default: []
        operations:
          type: array
          items:
            $ref: '#/components/schemas/Operation'
        orders:
          type: array
          items:
            $ref: '#/components/schemas/OrderOutcome'
        unscheduled:
          type: array
          items:
            $ref: '#/components/schemas/Unscheduled'
          default: []
        score:
          $ref: '#/components/schemas/Score'
        changes:
          $ref: '#/components/schemas/Changes'
          default:
            moved: 0
            newly_late: []
            recovered: []
        solver:
          $ref: '#/components/schemas/SolverRun'
        warnings:
          type: array
          items:
            $ref: '#/components/schemas/Caveat'
          default: []
        timezone:
          type: string
          default: UTC
        clock:
          enum:
          - wall
          - event
          type: string
          default: wall
        machines:
          type: array
          items:
            $ref: '#/components/schemas/MachineOutlook'
          default: []
        triggers:
          type: array
          items:
            $ref: '#/components/schemas/Trigger'
          default: []
        refresh:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        crews:
          type: array
          items:
            $ref: '#/components/schemas/CrewOutlook'
          default: []
        tools:
          type: array
          items:
            $ref: '#/components/schemas/ToolOutlook'
          default: []
      required:
      - shop
      - revision
      - time
      - operations
      - orders
      - score
      - solver
      title: Schedule
      description: Running and planned work, in order of start.
    ScheduleRevisedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: schedule.revised
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/Schedule'
      required:
      - id
      - type
      - time
      - data
      title: ScheduleRevisedEvent
    Score:
      type: object
      properties:
        objective:
          enum:
          - late_orders
          - tardiness
          - makespan
          - cost
          type: string
        value:
          type: number
        bound:
          anyOf:
          - type: number
          - type: 'null'
          default: null
        tardiness_hours:
          type: number
          default: 0
        setup_seconds:
          type: integer
          default: 0
      required:
      - objective
      - value
      title: Score
      description: '`value` is in the objective''s unit, and `bound` is a true lower bound on it.'
    SetupUnderWay:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        crew:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - start
      - end
      title: SetupUnderWay
    Shift:
      type: object
      properties:
        days:
          type: array
          items:
            enum:
            - mon
            - tue
            - wed
            - thu
            - fri
            - sat
            - sun
            type: string
          default:
          - mon
          - tue
          - wed
          - thu
          - fri
          - sat
          - sun
        start:
          type: string
          pattern: ^\d\d?:\d\d(:\d\d(\.\d+)?)?$
        end:
          type: string
          pattern: ^\d\d?:\d\d(:\d\d(\.\d+)?)?$
      required:
      - start
      - end
      title: Shift
      description: Open time that starts on each of `days`. An end at or before the start lies on the next day.
      additionalProperties: false
    Shop:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        machines:
          type: array
          items:
            $ref: '#/components/schemas/Machine'
          minItems: 1
          maxItems: 1000
        families:
          type: array
          items:
            $ref: '#/components/schemas/Family'
          minItems: 1
          maxItems: 5000
        objective:
          enum:
          - late_orders
          - tardiness
          - makespan
          - cost
          type: string
          default: tardiness
        hard_due:
          type: boolean
          default: false
        max_lots:
          type: integer
          maximum: 1000
          minimum: 1
          default: 1
        min_lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        equal_lots:
          type: boolean
          default: false
        setup_every_batch:
          type: boolean
          default: false
        availability:
          enum:
          - item
          - batch
          type: string
          default: item
        keep_batches:
          type: boolean
          default: false
        hold_loads:
          type: boolean
          default: false
        penalty_weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        setup_weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        timezone:
          type: string
          default: UTC
        calendars:
          type: array
          items:
            $ref: '#/components/schemas/Calendar'
          maxItems: 200
          default: []
        budget:
          type: number
          maximum: 3600
          minimum: 0
          default: 0.2
        solver:
          type: string
          minLength: 1
          maxLength: 200
          default: auto
        solver_parameters:
          type: object
          additionalProperties:
            anyOf:
            - type: boolean
            - type: integer
            - type: number
            - type: string
        freeze:
          type: number
          maximum: 316224000
          minimum: 0
          default: 0
        stability:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        caution:
          type: number
          maximum: 1
          minimum: 0
          default: 0
        assume_setups:
          type: boolean
          default: false
        refresh:
          type: number
          maximum: 316224000
          minimum: 0
          exclusiveMinimum: 0
          default: 60
        repair_estimate:
          type: number
          maximum: 316224000
          minimum: 1
          default: 3600
        clock:
          enum:
          - wall
          - event
          type: string
          default: wall
        improve:
          anyOf:
          - type: number
            maximum: 3600
            minimum: 0
          - type: 'null'
          default: null
        crews:
          type: array
          items:
            $ref: '#/components/schemas/Crew'
          maxItems: 500
          default: []
        tools:
          type: array
          items:
            $ref: '#/components/schemas/Tool'
          maxItems: 5000
          default: []
      required:
      - id
      - machines
      - families
      title: Shop
      description: One description for every kind of shop; the engine reads its structure and picks the solver.
      additionalProperties: false
    Slip:
      type: object
      properties:
        order:
          type: string
        completion:
          type: string
          format: date-time
        late_seconds:
          type: integer
        added_seconds:
          type: integer
      required:
      - order
      - completion
      - late_seconds
      - added_seconds
      title: Slip
      description: An order that would become late, or later than it is.
    SolverRun:
      type: object
      properties:
        name:
          type: string
        seconds:
          type: number
          default: 0
        warm:
          type: boolean
          default: false
        seed:
          type: integer
          default: 0
        iterations:
          type: integer
          default: 0
      required:
      - name
      title: SolverRun
      description: The search behind a schedule.
    Span:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
      required:
      - start
      - end
      title: Span
    SyncAnswer:
      type: object
      properties:
        shop:
          type: string
        request:
          type: string
        revision:
          type: integer
        waiting:
          type: integer
          default: 0
        error:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - shop
      - request
      - revision
      title: SyncAnswer
      description: '`revision` covers all that came before the request. It is 0 for a shop that has never had a schedule.'
    SyncAnsweredEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
        source:
          type: string
          default: rebatch
        type:
          const: sync.answered
          type: string
        subject:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        time:
          type: string
          format: date-time
        datacontenttype:
          type: string
          default: application/json
        data:
          $ref: '#/components/schemas/SyncAnswer'
      required:
      - id
      - type
      - time
      - data
      title: SyncAnsweredEvent
    Tool:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        group:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - id
      title: Tool
      description: A mould, a die or a fixture. It exists once.
      additionalProperties: false
    ToolOutlook:
      type: object
      properties:
        id:
          type: string
        group:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        down:
          type: array
          items:
            $ref: '#/components/schemas/Downtime'
          default: []
      required:
      - id
      title: ToolOutlook
    Trigger:
      type: object
      properties:
        id:
          type: string
        type:
          type: string
        about:
          anyOf:
          - type: string
          - type: 'null'
          default: null
        start:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
        until:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          default: null
      required:
      - id
      - type
      title: Trigger
      description: An event behind a revision, with the order or machine that it was about.
    UnlistedWork:
      type: object
      properties:
        start:
          type: string
          format: date-time
        end:
          type: string
          format: date-time
        order:
          anyOf:
          - type: string
          - type: 'null'
          default: null
      required:
      - start
      - end
      title: UnlistedWork
      description: Running work of an order that is cancelled or unscheduled. It still holds its machine.
    Unscheduled:
      type: object
      properties:
        order:
          type: string
        reason:
          type: string
        held:
          type: boolean
          default: false
      required:
      - order
      - reason
      title: Unscheduled
    ClockTickedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: clock.ticked
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          anyOf:
          - $ref: '#/components/schemas/NoData'
          - type: 'null'
          default: null
      required:
      - id
      - type
      - subject
      title: ClockTickedEvent
    CrewDown:
      type: object
      properties:
        crew:
          type: string
          minLength: 1
          maxLength: 200
        count:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
          - type: 'null'
          default: null
        from:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        until:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - crew
      title: CrewDown
      description: '`count` of its people are away: all, unless given.'
      additionalProperties: false
    CrewDownEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: crew.down
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/CrewDown'
      required:
      - id
      - type
      - subject
      - data
      title: CrewDownEvent
    CrewUp:
      type: object
      properties:
        crew:
          type: string
          minLength: 1
          maxLength: 200
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - crew
      title: CrewUp
      additionalProperties: false
    CrewUpEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: crew.up
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/CrewUp'
      required:
      - id
      - type
      - subject
      - data
      title: CrewUpEvent
    MachineDown:
      type: object
      properties:
        machine:
          type: string
          minLength: 1
          maxLength: 200
        from:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        until:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - machine
      title: MachineDown
      description: A breakdown or, with a future `from`, planned maintenance.
      additionalProperties: false
    MachineDownEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: machine.down
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/MachineDown'
      required:
      - id
      - type
      - subject
      - data
      title: MachineDownEvent
    MachineUp:
      type: object
      properties:
        machine:
          type: string
          minLength: 1
          maxLength: 200
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - machine
      title: MachineUp
      additionalProperties: false
    MachineUpEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: machine.up
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/MachineUp'
      required:
      - id
      - type
      - subject
      - data
      title: MachineUpEvent
    NoData:
      type: object
      properties: {}
      title: NoData
      description: The data of an event that needs none.
      additionalProperties: false
    OperationFinish:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        good:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 0
          - type: 'null'
          default: null
        quantity:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
          - type: 'null'
          default: null
        past:
          type: boolean
          default: false
      required:
      - order
      title: OperationFinish
      description: '`good` is what goes on to the next step: all, unless given.'
      additionalProperties: false
    OperationFinishedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.finished
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OperationFinish'
      required:
      - id
      - type
      - subject
      - data
      title: OperationFinishedEvent
    OperationPause:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        done:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 0
          - type: 'null'
          default: null
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        past:
          type: boolean
          default: false
      required:
      - order
      title: OperationPause
      description: 'The work stops and frees its machine. `done` is the total so far: the last that was reported, unless given.'
      additionalProperties: false
    OperationPausedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.paused
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OperationPause'
      required:
      - id
      - type
      - subject
      - data
      title: OperationPausedEvent
    OperationPinnedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.pinned
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Pin'
      required:
      - id
      - type
      - subject
      - data
      title: OperationPinnedEvent
    OperationProgress:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        done:
          type: integer
          maximum: 1000000000
          minimum: 0
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - order
      - done
      title: OperationProgress
      description: '`done` is a running total, never an increment.'
      additionalProperties: false
    OperationProgressedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.progressed
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OperationProgress'
      required:
      - id
      - type
      - subject
      - data
      title: OperationProgressedEvent
    OperationRef:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - order
      title: OperationRef
      description: One step of one lot of an order. `step` is a position in the route, and `step_id` may stand in its place.
      additionalProperties: false
    OperationStart:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        machine:
          type: string
          minLength: 1
          maxLength: 200
        quantity:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
          - type: 'null'
          default: null
      required:
      - order
      - machine
      title: OperationStart
      description: '`quantity` is required for a split order, since a later revision may have recut the lot.'
      additionalProperties: false
    OperationStartedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.started
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OperationStart'
      required:
      - id
      - type
      - subject
      - data
      title: OperationStartedEvent
    OperationUnpinnedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: operation.unpinned
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OperationRef'
      required:
      - id
      - type
      - subject
      - data
      title: OperationUnpinnedEvent
    OrderCancellation:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - id
      title: OrderCancellation
      additionalProperties: false
    OrderCancelledEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.cancelled
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrderCancellation'
      required:
      - id
      - type
      - subject
      - data
      title: OrderCancelledEvent
    OrderChange:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        family:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        quantity:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
          - type: 'null'
          default: null
        unit_size:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        route:
          anyOf:
          - type: array
            items:
              anyOf:
              - $ref: '#/components/schemas/Option'
              - $ref: '#/components/schemas/Choice'
            minItems: 1
            maxItems: 500
          - type: 'null'
          default: null
        release:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        due:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        weight:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        earliness_cost:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        tardiness_cost:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        waiting_cost:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0
          - type: 'null'
          default: null
        attributes:
          anyOf:
          - type: object
            additionalProperties:
              type: string
              minLength: 1
              maxLength: 200
            propertyNames:
              minLength: 1
              maxLength: 200
            maxProperties: 16
          - type: 'null'
          default: null
        after:
          anyOf:
          - type: array
            items:
              anyOf:
              - $ref: '#/components/schemas/Link'
              - type: string
            maxItems: 1000
          - type: 'null'
          default: null
      required:
      - id
      title: OrderChange
      description: The fields that change; `model_fields_set` says which. Null clears `route`, `release` or `due`.
      additionalProperties: false
    OrderChangedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.changed
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrderChange'
      required:
      - id
      - type
      - subject
      - data
      title: OrderChangedEvent
    OrderHeldEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.held
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrderHold'
      required:
      - id
      - type
      - subject
      - data
      title: OrderHeldEvent
    OrderPlacedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.placed
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Order'
      required:
      - id
      - type
      - subject
      - data
      title: OrderPlacedEvent
    OrderRelease:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
      required:
      - id
      title: OrderRelease
      description: Ends the order's holds.
      additionalProperties: false
    OrderReleasedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.released
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrderRelease'
      required:
      - id
      - type
      - subject
      - data
      title: OrderReleasedEvent
    OrderReopenedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: order.reopened
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrderReopening'
      required:
      - id
      - type
      - subject
      - data
      title: OrderReopenedEvent
    OrderReopening:
      type: object
      properties:
        id:
          type: string
          minLength: 1
          maxLength: 200
        family:
          type: string
          minLength: 1
          maxLength: 200
        quantity:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        unit_size:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        route:
          anyOf:
          - type: array
            items:
              anyOf:
              - $ref: '#/components/schemas/Option'
              - $ref: '#/components/schemas/Choice'
            minItems: 1
            maxItems: 500
          - type: 'null'
          default: null
        release:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        due:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 1
        earliness_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        tardiness_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        waiting_cost:
          type: number
          maximum: 1000000000000.0
          minimum: 0
          default: 0
        attributes:
          type: object
          additionalProperties:
            type: string
            minLength: 1
            maxLength: 200
          propertyNames:
            minLength: 1
            maxLength: 200
          maxProperties: 16
        after:
          type: array
          items:
            anyOf:
            - $ref: '#/components/schemas/Link'
            - type: string
          maxItems: 1000
          default: []
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        resume:
          type: boolean
          default: false
      required:
      - id
      - family
      title: OrderReopening
      description: An order, and the step to resume at. With `resume` its cancellation is undone, and it goes on where it
        was.
      additionalProperties: false
    OrdersRequest:
      type: object
      properties:
        ids:
          type: array
          items:
            type: string
            minLength: 1
            maxLength: 200
          maxItems: 500
          default: []
      title: OrdersRequest
      description: With no `ids`, every open order.
      additionalProperties: false
    OrdersRequestedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: orders.requested
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OrdersRequest'
      required:
      - id
      - type
      - subject
      - data
      title: OrdersRequestedEvent
    Overtime:
      type: object
      properties:
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        from:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        until:
          type: string
          pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - until
      title: Overtime
      description: Open time beyond the calendar, from now unless `from` is given. It replaces the window of the same name.
      additionalProperties: false
    OvertimeAddedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: overtime.added
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Overtime'
      required:
      - id
      - type
      - subject
      - data
      title: OvertimeAddedEvent
    OvertimeCancellation:
      type: object
      properties:
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      title: OvertimeCancellation
      description: With no `window`, all the overtime that is still ahead.
      additionalProperties: false
    OvertimeCancelledEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: overtime.cancelled
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/OvertimeCancellation'
      required:
      - id
      - type
      - subject
      - data
      title: OvertimeCancelledEvent
    Pin:
      type: object
      properties:
        order:
          type: string
          minLength: 1
          maxLength: 200
        step:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        lot:
          type: integer
          maximum: 1000000000
          minimum: 1
          default: 1
        step_id:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        machine:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        start:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
      required:
      - order
      title: Pin
      additionalProperties: false
    QuoteRequestedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: quote.requested
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Order'
      required:
      - id
      - type
      - subject
      - data
      title: QuoteRequestedEvent
    Scenario:
      type: object
      properties:
        events:
          type: array
          items:
            $ref: '#/components/schemas/ScenarioEvent'
          maxItems: 1000
        budget:
          anyOf:
          - type: number
            maximum: 60
            minimum: 0
          - type: 'null'
          default: null
      required:
      - events
      title: Scenario
      description: What if these events came now? `budget` is the seconds of search for each side.
      additionalProperties: false
    ScenarioEvent:
      type: object
      properties:
        type:
          type: string
        data:
          default: null
      required:
      - type
      title: ScenarioEvent
      description: A change to try. It happens now.
    ScenarioRequestedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: scenario.requested
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Scenario'
      required:
      - id
      - type
      - subject
      - data
      title: ScenarioRequestedEvent
    SetupStart:
      type: object
      properties:
        machine:
          type: string
          minLength: 1
          maxLength: 200
        family:
          type: string
          minLength: 1
          maxLength: 200
        crew:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
        tool:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - machine
      - family
      title: SetupStart
      description: '`crew` is the one that sets it up. What is not given is as planned.'
      additionalProperties: false
    SetupStartedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: setup.started
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/SetupStart'
      required:
      - id
      - type
      - subject
      - data
      title: SetupStartedEvent
    ShopDefinedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: shop.defined
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/Shop'
      required:
      - id
      - type
      - subject
      - data
      title: ShopDefinedEvent
    ShopRemovedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: shop.removed
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          anyOf:
          - $ref: '#/components/schemas/NoData'
          - type: 'null'
          default: null
      required:
      - id
      - type
      - subject
      title: ShopRemovedEvent
    SyncRequestedEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: sync.requested
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          anyOf:
          - $ref: '#/components/schemas/NoData'
          - type: 'null'
          default: null
      required:
      - id
      - type
      - subject
      title: SyncRequestedEvent
    ToolDown:
      type: object
      properties:
        tool:
          type: string
          minLength: 1
          maxLength: 200
        from:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        until:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - tool
      title: ToolDown
      additionalProperties: false
    ToolDownEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: tool.down
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/ToolDown'
      required:
      - id
      - type
      - subject
      - data
      title: ToolDownEvent
    ToolUp:
      type: object
      properties:
        tool:
          type: string
          minLength: 1
          maxLength: 200
        window:
          anyOf:
          - type: string
            minLength: 1
            maxLength: 200
          - type: 'null'
          default: null
      required:
      - tool
      title: ToolUp
      additionalProperties: false
    ToolUpEvent:
      type: object
      properties:
        specversion:
          const: '1.0'
          type: string
          default: '1.0'
        id:
          type: string
          minLength: 1
          maxLength: 200
        source:
          type: string
          maxLength: 1000
          default: ''
        type:
          const: tool.up
          type: string
        subject:
          type: string
          minLength: 1
          maxLength: 200
        time:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        arrived:
          anyOf:
          - type: string
            pattern: ^\d{4}-\d\d-\d\d([Tt ]\d\d?:\d\d(:\d\d(\.\d+)?)?([Zz]|[+-]\d\d:?\d\d)?)?$
          - type: 'null'
          default: null
        data:
          $ref: '#/components/schemas/ToolUp'
      required:
      - id
      - type
      - subject
      - data
      title: ToolUpEvent
