-- Drives the installed plugin in a real Neovim. Started by run.sh.
local tests = {}

-- A stand-in for nvim-dap, with the three fields that the plugin uses.
local dap = { adapters = {}, configurations = {} }
package.loaded.dap = dap

local function test(name, body)
  table.insert(tests, { name = name, body = body })
end

local function eventually(what, read, pattern)
  local seen
  local matched = vim.wait(20000, function()
    seen = read()
    return seen:find(pattern) ~= nil
  end, 20)
  assert(matched, ("%s never matched %q; it was %q"):format(what, pattern, seen))
end

local function joined(items, field)
  return table.concat(vim.tbl_map(field, items), "\n")
end

local function text_of(buffer)
  return buffer > 0 and table.concat(vim.api.nvim_buf_get_lines(buffer, 0, -1, false), "\n") or ""
end

local function diagnostics()
  return joined(vim.diagnostic.get(0), function(found)
    return ("%d %s"):format(found.lnum + 1, found.code)
  end)
end

local function hints()
  return joined(vim.lsp.inlay_hint.get({ bufnr = 0 }), function(hint)
    return hint.inlay_hint.label
  end)
end

local function report()
  return text_of(vim.fn.winbufnr(vim.fn.bufwinid("stacklens://report")))
end

local function failure()
  local namespace = vim.api.nvim_create_namespace("stacklens.failure")
  return joined(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true }), function(mark)
    return ("%d:%d %s"):format(mark[2] + 1, mark[3] + 1, mark[4].virt_lines[1][1][1])
  end)
end

local function keys(sequence)
  vim.api.nvim_feedkeys(vim.keycode(sequence), "mtx", false)
end

local function open(name)
  vim.cmd("silent! only | silent! %bwipeout! | edit " .. vim.env.PROJECT .. "/" .. name)
  eventually("hints", hints, ".")
end

local function choose_action(title)
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      return action.title == title
    end,
  })
end

local function run_lens(title, next_choice)
  eventually("lenses", function()
    return joined(vim.lsp.codelens.get(0), function(lens)
      return lens.command.title
    end)
  end, title)
  vim.ui.select = function(items, options, on_choice)
    local wanted = vim.iter(items):find(function(item)
      return options.format_item(item):find(title)
    end)
    title = next_choice
    on_choice(wanted)
  end
  keys("gg")
  vim.lsp.codelens.run()
end

test("hints, and an error that comes and goes", function()
  open("coinrelay/split.crs")
  eventually("hints", hints, "%[%$balance %- fee: BTC, %$balance %- fee: BTC, 18%]")
  keys("5G0dw")
  eventually("diagnostics", diagnostics, "^8 stack%-underflow$")
  keys("u")
  eventually("diagnostics", diagnostics, "^$")
end)

test("hover", function()
  open("coinrelay/split.crs")
  keys("6G0K")
  eventually("hover", function()
    local window = vim.b.lsp_floating_preview
    return window and text_of(vim.api.nvim_win_get_buf(window)) or ""
  end, "Multiplies.*after +%[%$balance %- fee: BTC, %(%$balance %- fee%) %* 18: BTC%]")
end)

test("the lens shows the receipt beside the script", function()
  open("coinrelay/split.crs")
  run_lens("Run with mocked chain")
  eventually("report", report, "2,554,200 sat.*11,635,800 sat.*10,000 sat")
  assert(vim.bo.filetype == "coinrelay", "the script lost the focus")
end)

test("the lens counts the paths, and one is picked and run", function()
  open("bitcoin/hash-time-lock.btc")
  run_lens("2 paths", "Path 2")
  eventually("report", report, "the spend is valid\n\nPath 2: buyer signs")
end)

test("a stated policy is proved, and its counterexample is run", function()
  open("bitcoin/vault.btc")
  run_lens("Policy: or%(pk%(alice%)", "Path 1")
  eventually("report", report, "Path 1: alice signs")
  vim.cmd("3s/144/145/")
  eventually("diagnostics", diagnostics, "^3 policy%-mismatch$")
  keys("3G0fo")
  choose_action("Run the counterexample")
  eventually("report", report, "the spend is valid.*bob can spend alone after 144 blocks")
end)

test("the adapter is registered with nvim-dap, and the Debug lens launches it", function()
  open("loopscript/gcd.loop")
  assert(dap.configurations.slotvm[1].program == "${file}")
  local said = ""
  dap.run = function(configuration)
    local adapter = dap.adapters[configuration.type]
    local input = vim.tbl_map(function(command)
      local body = vim.json.encode({ seq = 1, type = "request", command = command, arguments = configuration })
      return ("Content-Length: %d\r\n\r\n%s"):format(#body, body)
    end, { "initialize", configuration.request, "configurationDone" })
    said = vim.system({ adapter.command, unpack(adapter.args) }, { stdin = table.concat(input) }):wait().stdout
  end
  run_lens("Debug")
  assert(said:find('"reason":"entry"'), said)
end)

test("a scenario runs from a code action and from the command", function()
  open("coinrelay/after-date.crs")
  choose_action("Run with mocked chain: year-2030")
  eventually("report", report, "paid 1%.6419 BTC")
  vim.cmd("Stacklens run lucky")
  eventually("report", report, "nothing was paid")
end)

test("a selection and a snippet are evaluated", function()
  open("coinrelay/split.crs")
  keys("6G0vee:Stacklens eval<CR>")
  eventually("report", report, "Stack after +%[141900000, 2554200000, 100%]")
  keys("6GV")
  choose_action("Evaluate selection")
  eventually("report", report, "Stack after +%[141900000, 25542000%]")
  keys("<Esc>")
  vim.cmd("Stacklens eval 6 7 mul")
  eventually("report", report, "Stack after +%[42%]")
end)

test("a failed run marks its instruction until the next edit", function()
  open("coinrelay/split.crs")
  keys("10GA 1 0 div<Esc>")
  vim.cmd("Stacklens run")
  eventually("mark", failure, "^10:25 .*the divisor is 0")
  keys("x")
  eventually("mark", failure, "^$")
end)

test("Bitcoin Script: hints, a spend and a conversion", function()
  open("bitcoin/two-of-three.btc")
  eventually("hints", hints, "multisig%(sig%(alice%), sig%(carol%)")
  vim.cmd("Stacklens run")
  eventually("report", report, "the spend is valid.*bc1q")
  choose_action("Convert to the structured form")
  eventually("script", function()
    return text_of(vim.api.nvim_get_current_buf())
  end, "{push, <alice>}")
end)

test("LoopScript: output, and an endless loop that is reported and stopped", function()
  open("loopscript/gcd.loop")
  vim.cmd("Stacklens run")
  eventually("report", report, "Output\n  21")
  keys("GoDO 1 DOWHILE<Esc>")
  eventually("diagnostics", diagnostics, "endless%-loop")
  vim.cmd("Stacklens run")
  eventually("report", report, "limit%-exceeded")
end)

test("SlotVM: hints, output, and a jump's target", function()
  open("slotvm/factorial.slot")
  eventually("hints", hints, "→ #25")
  vim.cmd("Stacklens run")
  eventually("report", report, "2432902008176640000")
  keys("6G0")
  vim.lsp.buf.definition()
  eventually("cursor", function()
    return tostring(vim.fn.line("."))
  end, "^34$")
end)

test("completion and formatting", function()
  open("loopscript/gcd.loop")
  keys("5G0d^")
  vim.lsp.buf.format()
  assert(vim.fn.getline(5) == "    TUCK MOD", vim.fn.getline(5))
  keys("GoREVR<Esc>")
  local params = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 8, character = 4 } }
  local answer = vim.tbl_values(vim.lsp.buf_request_sync(0, "textDocument/completion", params, 20000))[1]
  local labels = joined(answer.result, function(item)
    return item.label
  end)
  assert(labels:find("REVROTATE"), labels)
end)

test("a quick fix", function()
  open("coinrelay/split.crs")
  keys("5G0cwdpu<Esc>")
  eventually("diagnostics", diagnostics, "^5 unknown%-opcode$")
  choose_action("Write `dup`")
  eventually("script", vim.api.nvim_get_current_line, "^dup 18$")
end)

test("a value is followed, and a placeholder renamed", function()
  open("bitcoin/hash-time-lock.btc")
  keys("14G0")
  vim.lsp.buf.definition({
    on_list = function(list)
      vim.g.makers = joined(list.items, function(item)
        return item.lnum
      end)
    end,
  })
  eventually("makers", function()
    return vim.g.makers or ""
  end, "^3\n4\n9\n12$")
  keys("9G^")
  vim.lsp.buf.rename("shop")
  eventually("script", function()
    return text_of(vim.api.nvim_get_current_buf())
  end, "<sig%(shop%)>.*<shop>")
end)

test("tree-sitter colours scripts, and fenced blocks in Markdown", function()
  local function capture_at(row, column)
    vim.treesitter.get_parser():parse(true)
    local captures = vim.treesitter.get_captures_at_pos(0, row, column)
    return captures[#captures].lang .. " " .. captures[#captures].capture
  end
  open("bitcoin/hash-time-lock.btc")
  assert(capture_at(5, 0) == "bitcoinscript keyword")
  vim.cmd("edit notes.md")
  vim.fn.setline(1, { "```bitcoin", "OP_DUP", "```" })
  vim.treesitter.start()
  assert(capture_at(1, 0) == "bitcoinscript function")
end)

test("a macro in a Rust file has hints and evaluates, unless that is turned off", function()
  open("rust/word.rs")
  eventually("hints", hints, "%[a3, b3, a2, b2, a1, b1, a0, b0%]")
  assert(#vim.lsp.get_clients({ bufnr = 0, method = "textDocument/formatting" }) == 0)
  open("rust/wide.rs")
  vim.cmd("51Stacklens eval")
  eventually("report", report, "Stack after .*2 %(0x02%)%]")
  vim.g.stacklens_rust = false
  vim.cmd("edit " .. vim.env.PROJECT .. "/rust/stack.rs")
  assert(not vim.wait(500, function()
    return #vim.lsp.get_clients({ bufnr = 0 }) > 0
  end))
end)

test("hints can be turned off, and health and help are there", function()
  open("coinrelay/split.crs")
  vim.cmd("Stacklens hints")
  assert(not vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }))
  vim.cmd("help :Stacklens")
  assert(vim.fn.getline("."):find("*:Stacklens*", 1, true))
  vim.cmd("checkhealth stacklens")
  eventually("health", function()
    return text_of(vim.api.nvim_get_current_buf())
  end, "OK the tree%-sitter parsers load.*OK stacklens %d")
end)

vim.schedule(function()
  local failed = 0
  for _, case in ipairs(tests) do
    local passed, problem = pcall(case.body)
    io.write(passed and "ok      " or "FAILED  ", case.name, passed and "" or "\n  " .. tostring(problem), "\n")
    failed = failed + (passed and 0 or 1)
  end
  io.write(("nvim: %d passed, %d failed\n"):format(#tests - failed, failed))
  vim.cmd("cquit " .. failed)
end)
