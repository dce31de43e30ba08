<testsuites>
  <testsuite name="N° 1" timestamp="2026-12-25T04:39:21+00:00" tests="18" failures="0" errors="0" skipped="0">
    <properties>
      <property name="serial" value="N° 1" />
      <property name="model" value="Silec Cautor" />
      <property name="operator" value="Niccolò" />
      <property name="presses" value="20" />
    </properties>
    <testcase classname="pedal" name="the run finished">
      <system-out />
    </testcase>
    <testcase classname="pedal" name="missed presses">
      <system-out>missed presses: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="false operations">
      <system-out>false operations: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="dropouts">
      <system-out>dropouts: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="presses that left the contact stuck">
      <system-out>presses that left the contact stuck: 0, limits 0 to 0</system-out>
    </testcase>
    <testcase classname="pedal" name="delay, longest">
      <system-out>delay, longest: 20.501 ms, limits 0 to 250 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="delay, spread">
      <system-out>delay, spread: 0.967 ms, limits 0 to 25 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="delay, drift">
      <system-out>delay, drift: 0.494 ms, limits -25 to 25 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce going down, longest">
      <system-out>bounce going down, longest: 2.922 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce going down, spread">
      <system-out>bounce going down, spread: 0.707 ms, limits 0 to 4 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce going down, drift">
      <system-out>bounce going down, drift: -0.116 ms, limits -4 to 4 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce coming up, longest">
      <system-out>bounce coming up, longest: 3.684 ms, limits 0 to 10 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce coming up, spread">
      <system-out>bounce coming up, spread: 1.112 ms, limits 0 to 4 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="bounce coming up, drift">
      <system-out>bounce coming up, drift: -1.933 ms, limits -4 to 4 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, shortest">
      <system-out>hold, shortest: 5866.009 ms, limits 4000 to 8000 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, longest">
      <system-out>hold, longest: 6104.242 ms, limits 4000 to 8000 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, spread">
      <system-out>hold, spread: 63.467 ms, limits 0 to 1000 ms</system-out>
    </testcase>
    <testcase classname="pedal" name="hold, drift">
      <system-out>hold, drift: -14.433 ms, limits -1000 to 1000 ms</system-out>
    </testcase>
    <system-out />
  </testsuite>
</testsuites>
